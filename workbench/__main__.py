"""`python -m rulewright.workbench`, for where the `rulewright` script is not on the path."""

from .cli import main

if __name__ == "__main__":
    main()
