"""Pictures. `layering`, `labels` and `palette` serve every format. The other modules load matplotlib."""
