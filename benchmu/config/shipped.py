"""Where the shipped benches, plans, budgets, scenarios and accuracy limits are."""

from pathlib import Path


def shipped_configs() -> Path:
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "configs"
    return in_wheel if in_wheel.is_dir() else package.parent / "configs"


def is_shipped(path: Path) -> bool:
    return path.resolve().is_relative_to(shipped_configs().resolve())
