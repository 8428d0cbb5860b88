"""The long-time speed of a swimmer, with an error that is measured. `speed` is the way in.

On the fitted mesh, `periodic` solves for the state that repeats. It takes a `cycle`, adds a
`correction`, mixes the results by `anderson`'s method, and does so on one `level` after another.
The other models are `waiting` for that state, in the ever longer and finer runs of their `ladders`.
"""
