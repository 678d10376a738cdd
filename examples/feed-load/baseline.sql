-- The shop's database before tonight's feed.
CREATE TABLE products (
  sku TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  price_cents INTEGER NOT NULL,
  updated_at TEXT NOT NULL
);

CREATE TABLE price_changes (
  id TEXT PRIMARY KEY,
  sku TEXT NOT NULL REFERENCES products (sku),
  old_cents INTEGER,
  new_cents INTEGER NOT NULL,
  changed_at TEXT NOT NULL
);

CREATE TABLE suppliers (name TEXT PRIMARY KEY, markup_percent INTEGER NOT NULL);

INSERT INTO suppliers VALUES ('Northfield', 15), ('Harbour', 40);

INSERT INTO products VALUES
  ('TEA-1', 'Black tea', 410, '2026-01-05T02:00:00.000Z'),
  ('TEA-2', 'Green tea', 455, '2026-01-05T02:00:00.000Z'),
  ('JAM-1', 'Plum jam', 322, '2026-01-05T02:00:00.000Z'),
  ('OAT-1', 'Rolled oats', 189, '2026-01-05T02:00:00.000Z'),
  ('NUT-1', 'Hazelnuts', 640, '2026-01-05T02:00:00.000Z');
