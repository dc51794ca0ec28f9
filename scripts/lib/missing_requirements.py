"""Print the requirements in pyproject.toml that this Python lacks. Arguments name extras."""

import sys
from importlib import metadata
from pathlib import Path

import tomllib
from packaging.requirements import Requirement


def is_met(requirement: Requirement) -> bool:
    try:
        return requirement.specifier.contains(metadata.version(requirement.name), prereleases=True)
    except metadata.PackageNotFoundError:
        return False


def main(extras: list[str]) -> None:
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
    for line in project["dependencies"] + optional:
        if not is_met(Requirement(line)):
            print(line)


if __name__ == "__main__":
    main(sys.argv[1:])
