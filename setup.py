"""Hand the packaging facts in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import setup

parser = ConfigParser()
parser.read(Path(__file__).with_name("settings.ini"), encoding="utf-8")
settings = parser["DEFAULT"]


def requirements(*groups: str) -> list[str]:
    return [name for group in groups for name in settings[f"{group}_requirements"].split()]


setup(
    version=settings["version"],
    license_expression=settings["license"],
    keywords=settings["keywords"].split(),
    install_requires=settings["requirements"].split(),
    extras_require={
        "dask": requirements("dask"),
        "word": requirements("word"),
        "test": requirements("test", "dask", "word"),
        "notebooks": requirements("notebooks", "dask"),
        "dev": requirements("notebooks", "test", "dask", "word"),
        "docs": requirements("docs"),
    },
)
