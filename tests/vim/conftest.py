from contextlib import ExitStack

import pytest

from vim.editor import EDITORS, Editor


@pytest.fixture(params=EDITORS)
def kind(request):
    return request.param


@pytest.fixture
def launch(request, kind):
    """Starts editors in the test's `studio` if it has one, and else in a silent one."""
    name = "studio" if "device" in request.fixturenames else "silent_studio"
    studio = request.getfixturevalue(name)
    with ExitStack() as stack:

        def start(*settings, **options):
            editor = Editor(kind, studio, *settings, **options)
            stack.callback(editor.close)
            return editor

        yield start


@pytest.fixture
def editor(launch):
    return launch()


@pytest.fixture
def idle_editor(launch):
    """It starts no server until it is asked to play."""
    return launch("let g:mondrian_check = 0")
