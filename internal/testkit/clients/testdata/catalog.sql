-- A schema in plain PostgreSQL, with one of most things that psql describes and pg_dump writes.
CREATE SCHEMA archive;
CREATE TYPE status AS ENUM ('open', 'paid');
CREATE DOMAIN email AS varchar(80) NOT NULL CHECK (VALUE LIKE '%@%');
CREATE SEQUENCE tickets AS integer START 100 INCREMENT 5;
CREATE TABLE items (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  sku varchar(20) NOT NULL UNIQUE,
  price numeric(10,2) NOT NULL DEFAULT 0 CHECK (price >= 0 AND price < 1000),
  stock int NOT NULL CHECK (stock >= 0),
  tags text[] DEFAULT '{}',
  details jsonb
);
CREATE TABLE orders (
  id serial PRIMARY KEY,
  buyer email,
  status status NOT NULL DEFAULT 'open',
  ticket int DEFAULT nextval('tickets'),
  placed timestamptz NOT NULL DEFAULT now()
);
CREATE TABLE order_lines (
  "order" int REFERENCES orders ON DELETE CASCADE,
  item bigint REFERENCES items DEFERRABLE INITIALLY DEFERRED,
  PRIMARY KEY ("order", item)
);
CREATE TABLE archive."Old Notes" (body text, scan bytea);
CREATE UNIQUE INDEX one_open_order ON orders (lower(buyer)) WHERE status = 'open';
CREATE INDEX newest ON orders (placed DESC, id) INCLUDE (status);
COMMENT ON TABLE items IS 'What''s for sale';
COMMENT ON COLUMN items.stock IS 'On the shelf';

INSERT INTO items (sku, price, stock, tags, details) VALUES ('pen', 1.25, 10, '{blue,"a b"}', '{"ink": null}'), ('é', 0, 0, NULL, NULL);
INSERT INTO orders (buyer, placed) VALUES ('ada@example.com', '2024-02-29 12:30:00.5+09');
INSERT INTO order_lines VALUES (1, 1);
INSERT INTO archive."Old Notes" VALUES (E'tab\tline\n\\.\n', '\x00ff');
