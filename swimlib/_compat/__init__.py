"""What only programs and notebooks for earlier releases need.

Nothing else in the package imports from here. `swimlib/__init__.py` only installs `names`, which
answers for a former name when a program asks for it.
"""
