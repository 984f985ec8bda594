"""What each service needs to run: settings, keys, errors, database, jobs, telemetry."""
