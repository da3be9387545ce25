"""What every package needs: errors, checked settings, atomic files, folders, caches, threads and the worker process."""
