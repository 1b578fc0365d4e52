from tests.formats.conftest import _show_info, server  # noqa: F401
