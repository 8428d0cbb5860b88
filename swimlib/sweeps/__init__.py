"""Many cases at once: their runs or their steady speeds, as a list or as a labelled dataset."""
