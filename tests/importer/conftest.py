import pytest

import mondrian
from mondrian.importer.importing import import_midi


@pytest.fixture(scope="session")
def there_and_back():
    """Imports a file, and gives the file that the text compiles to in strict mode."""

    def convert(data, **options):
        return mondrian.to_midi(mondrian.read(import_midi(data, **options).text, strict=True))

    return convert
