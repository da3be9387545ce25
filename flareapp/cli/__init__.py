"""The `flareapp` command. Each subcommand imports what it needs only when it runs, so that help is instant."""
