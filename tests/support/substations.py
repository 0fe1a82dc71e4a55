"""Small farms with paths in parallel, written one branch to a line."""

from support import study_of

_RELAY = "0.05,5,0.01,0.05,15,0.01,0.03,50"
STRINGS = """
    a1 A a1 2 Fa@A
    a2 a1 a2 1.5 Ma@a1
    b1 {B} b1 3 Fb@{B}
"""
PLANTS = {
    "unequal transformers": """
        L U G 8 Line@U
        T1 G A 63/12 H1@G M1@A
        T2 G A 40/10 H2@G M2@A"""
    + STRINGS.format(B="A"),
    "three busbar sections": """
        T1 G A 40/12 H1@G M1@A
        T2 G B 40/12 H2@G M2@B
        T3 G C 31.5/11 H3@G M3@C
        AB A B 0 BC1@A
        BC B C 0 BC2@C
        c1 C c1 2 Fc@C"""
    + STRINGS.format(B="B"),
    "ties on both sides": """
        HT G G2 0
        T1 G A 50/12 H1@G M1@A
        T2 G2 B 50/12 H2@G2 M2@B
        AB A B 0 BC@B"""
    + STRINGS.format(B="B"),
    "cables after transformers": """
        T1 G X1 50/12 H1@G
        T2 G X2 50/12 H2@G
        K1 X1 A 0.3 M1@A
        K2 X2 A 0.4 M2@A"""
    + STRINGS.format(B="A"),
    "a double circuit": """
        T1 G S 63/12 H1@G M1@S
        E1 S A 6 R1@S
        E2 S A 9 R2@S"""
    + STRINGS.format(B="A"),
    "twin cables on one breaker": """
        T1 G S 63/12 H1@G M1@S
        Q S P 0 R@S
        E1 P A 2
        E2 P A 7"""
    + STRINGS.format(B="A"),
    "transformers and cables": """
        T1 G S 40/12 H1@G M1@S
        T2 G S 40/12 H2@G M2@S
        E1 S A 4 R1@S
        E2 S A 4 R2@S
        a1 A a1 2 Fa@A""",
}


def tables_of(plant, windings="Dyn11,20", **keys):
    """Each line is a branch, its buses, its km or its MVA/percent, and its relays as name@bus.

    A branch whose name ends in * is normally open. Each bus in lower case has a turbine.
    """
    tables = {
        "study": ["key,value", "format,2", "capacity_factor,0.4"],
        "cables": [
            "cable,r_ohm_per_km,x_ohm_per_km,rating_a,withstand_ka_1s,"
            "r0_ohm_per_km,x0_ohm_per_km,capacitance_nf_per_km",
            "c,0.08,0.11,900,40,0.4,0.3,150",
        ],
        "transformers": [
            "transformer,hv_bus,lv_bus,hv_kv,lv_kv,rated_mva,impedance_pct,vector_group,neutral_ohm"
        ],
        "sections": ["section,from_bus,to_bus,length_km,cable,normally_open"],
        "turbines": ["turbine,bus,rated_mw,fault_current_pu"],
        "relays": [
            "relay,branch,bus,ct_ratio,earth_ct_ratio,mc_min,mc_max,mc_step,tms_min,tms_max,"
            "tms_step,min_time_s,saturation_multiple"
        ],
    }
    lines = [line.split() for line in PLANTS.get(plant, plant).splitlines() if line.strip()]
    tables["grids"] = ["bus,kv,fault_mva,min_fault_mva", f"{lines[0][1]},132,2500,1800"]
    for marked, one, other, size, *relays in lines:
        name = marked.rstrip("*")
        if "/" in size:
            own = windings[name] if isinstance(windings, dict) else windings
            tables["transformers"] += [
                f"{name},{one},{other},132,33,{size.replace('/', ',')},{own}"
            ]
        else:
            state = "yes" if marked != name else "no"
            tables["sections"] += [f"{name},{one},{other},{size},{'c' * (size != '0')},{state}"]
        for relay, bus in (each.split("@") for each in relays):
            tables["relays"] += [f"{relay},{name},{bus},800,200,{_RELAY}"]
    buses = dict.fromkeys(bus for line in lines for bus in line[1:3] if bus.islower())
    tables["turbines"] += [f"W{bus},{bus},4,1.2" for bus in buses]
    tables["study"] += [f"{key},{value}" for key, value in keys.items()]
    return {table: "\n".join(rows) + "\n" for table, rows in tables.items()}


def plant_of(plant, windings="Dyn11,20", **keys):
    return study_of(tables_of(plant, windings, **keys))
