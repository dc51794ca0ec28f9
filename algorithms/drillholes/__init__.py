"""From collar, survey and interval tables to checked, located and composited samples."""
