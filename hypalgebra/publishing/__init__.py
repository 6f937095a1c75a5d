"""Reports, pictures and exported code."""
