"""Only a released migration, which databases and backups name. Each model owns its indexes."""
