"""What every route shares: who may call it, limits, headers, paging and the shape of a refusal."""
