database:
  ignoreColumns: ["*.*_at", price_changes.id]
  keys:
    price_changes: [sku] # its own ids are random
compare:
  ignore: ["$.finishedAt"] # in summary.json
