from tests.formats.conftest import _show_info  # noqa: F401
