"""The solver against results that others obtained. `swimlib validate` computes the table."""
