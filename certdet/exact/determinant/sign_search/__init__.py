"""The sign search: fix each entry whose cofactor keeps its sign, and branch on the rest."""
