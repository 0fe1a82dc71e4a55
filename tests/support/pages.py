"""Moving through the pages with Streamlit's AppTest."""


def go(app, page):
    app.switch_page(f"views/{page}.py").run()
    assert not app.exception
    return app


def text(app):
    kinds = (app.markdown, app.caption, app.error, app.info, app.warning, app.success)
    return " ".join(item.value for kind in kinds for item in kind).replace("\\", "")


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception
    return app
