"""`python -m hydla` is the `hydla` command."""

from _hydla_launcher import main

if __name__ == "__main__":
    main()
