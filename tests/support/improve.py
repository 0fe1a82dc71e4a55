"""A farm with room for improvement, small enough for a pencil."""

from support import SMALL

# Two strings of four 1 MW turbines, without ties or mid-string relays. Each is out for 100 hours.
#   G ─FA─ 5 km ─ A1 ─ A2 ─ A3 ─ A4, with 1 km between turbines, and likewise B.
BARE = {
    "study": "key,value\nformat,2\nname,Bare\ncapacity_factor,0.5\n",
    "grids": "bus,kv,fault_mva,r_over_x\nG,20,400,0\n",
    "cables": "cable,r_ohm_per_km,x_ohm_per_km,rating_a,withstand_ka_1s\nC,0.1,0.1,400,20\n",
    "sections": "section,from_bus,to_bus,length_km,cable,normally_open\n"
    + "".join(
        f"S{s}1,G,{s}1,5,C,no\n" + "".join(f"S{s}{n},{s}{n - 1},{s}{n},1,C,no\n" for n in (2, 3, 4))
        for s in "AB"
    ),
    "turbines": "turbine,bus,rated_mw,fault_current_pu\n"
    + "".join(f"T{s}{n},{s}{n},1,1.1\n" for s in "AB" for n in (1, 2, 3, 4)),
    "relays": SMALL["relays"].splitlines(keepends=True)[0]
    + "".join(f"F{s},S{s}1,G,no,100,0.1,5,0.1,0.05,2,0.01\n" for s in "AB"),
    "scenarios": "scenario,group,hours_per_year,open,close\nFA,single,100,FA,\nFB,single,100,FB,\n",
}
