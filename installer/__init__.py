"""First-run set-up, the bundle and desktop integration. None of it is in the wheel."""
