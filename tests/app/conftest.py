import html
import re

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from h2opt.app.server import SCRIPT


class App:
    """The app without a browser. Widgets are found by the study's key that they edit."""

    def __init__(self):
        self.test = AppTest.from_file(str(SCRIPT), default_timeout=300)
        self.run()

    def run(self):
        self.test.run()
        assert not self.test.exception, self.test.exception[0].value

    @property
    def session(self):
        return self.test.session_state["session"]

    @property
    def tree(self):
        return self.session.draft.tree

    @property
    def summary(self):
        if self.session.job:
            self.finish()
        return self.session.outcome().result.summary

    def reload(self):
        """A new connection to the page's address."""
        address = dict(self.test.query_params)
        st.cache_resource.clear()
        self.test = AppTest.from_file(str(SCRIPT), default_timeout=300)
        self.test.query_params.update(address)
        self.run()

    def go(self, page):
        self.test.radio(key="page").set_value(page)
        self.run()

    def widget(self, key):
        name = f"{self.session.opened}-{key}"
        number = self.test.session_state["versions"].get(name, (0,))[0]
        return self.test.get_by_key(f"{number}v" * bool(number) + name)

    def set(self, key, value):
        self.widget(key).set_value(value)
        self.run()

    def upload(self, key, name, content, several=False):
        file = (name, content, "text/plain")
        self.set(f"{key}.upload.{self.session.uploads}", [file] if several else file)

    def open(self, text, **files):
        self.go("Start")
        given = [(name, content, "text/plain") for name, content in {"own.yaml": text.encode(), **files}.items()]
        self.widget(f"study upload.{self.session.uploads}").set_value(given)
        self.press("Open these files")

    def press(self, label):
        next(button for button in self.test.button if button.label == label).click()
        self.run()

    def finish(self):
        if job := self.session.job:
            assert job.ended.wait(300)
        self.run()

    def texts(self, kind="", within=None):
        """What the page says, or one of its blocks."""
        bodies = [each.proto.body for each in (within or self.test).get("html") if f"h2 h2-{kind}" in each.proto.body]
        return [html.unescape(re.sub(r"<[^>]*>", " ", body)).strip() for body in bodies]

    def faults_beside(self, key):
        """Those in the narrowest column that holds this key's widget."""
        name = f"{self.session.opened}-{key}"
        columns = [column for column in self.test.columns if any(getattr(each, "key", 0) == name for each in column)]
        return self.texts("fault", columns[-1])


@pytest.fixture
def app():
    yield App()
    st.cache_resource.clear()
