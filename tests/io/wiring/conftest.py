import pytest

import morinet as mn


@pytest.fixture
def load(tmp_path):
    def load_text(text, name="net.txt", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return mn.load(tmp_path / name, **options)

    return load_text
