def reproduce() -> None:
    """soon"""
