ALTER TABLE items ADD COLUMN tags text[] NOT NULL DEFAULT '{}', ADD COLUMN details jsonb;
ALTER TABLE orders ADD COLUMN token uuid, ADD COLUMN receipt bytea;
CREATE INDEX orders_by_item ON orders (item, placed DESC);
