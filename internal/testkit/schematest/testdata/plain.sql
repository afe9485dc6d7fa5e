CREATE ROLE clerk;
CREATE SCHEMA "Back office" AUTHORIZATION clerk;
CREATE TYPE state AS ENUM ('new', 'it''s paid');
CREATE DOMAIN cents AS numeric(10,2) DEFAULT 0 NOT NULL CHECK (VALUE >= 0);
CREATE SEQUENCE tickets START 100 INCREMENT 5 CYCLE;
CREATE TABLE items (
  id bigserial PRIMARY KEY, gone int, sku varchar(20) NOT NULL UNIQUE, price cents, tags text[] DEFAULT '{}',
  stock int NOT NULL CHECK (stock BETWEEN 0 AND 1000), made timestamptz DEFAULT now(), doc jsonb);
ALTER TABLE items DROP gone;
CREATE TABLE "Back office".lines (
  n int GENERATED ALWAYS AS IDENTITY, item bigint REFERENCES items ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
  state state DEFAULT 'new', ticket bigint DEFAULT nextval('tickets'), "order" text, PRIMARY KEY (item, n)) WITH (fillfactor = 70);
CREATE TABLE log (line text);
CREATE INDEX by_sku ON items (lower(sku) DESC, made NULLS FIRST) INCLUDE (price) WHERE id > 0;
CREATE INDEX ON "Back office".lines ("order" text_pattern_ops);
INSERT INTO items (sku, price, stock, made, doc) VALUES ('a', 1.5, 3, '2020-01-02 03:04:05+00', '{"k": [1]}'), (E'tab\t', 2, 0, NULL, NULL);
INSERT INTO "Back office".lines (item, state) VALUES (1, 'it''s paid');
INSERT INTO log VALUES ('');
ALTER TABLE log ADD CONSTRAINT filled CHECK (line <> '') NOT VALID;
COMMENT ON TABLE items IS 'for sale';
COMMENT ON COLUMN items.sku IS 'its code';
COMMENT ON INDEX by_sku IS 'to search';
COMMENT ON CONSTRAINT items_pkey ON items IS 'the key';
COMMENT ON DOMAIN cents IS 'money';
COMMENT ON SCHEMA "Back office" IS 'private';
GRANT SELECT, UPDATE ON items TO clerk;
GRANT USAGE ON SEQUENCE tickets TO PUBLIC;
GRANT CREATE ON SCHEMA public TO clerk;
ALTER TABLE log OWNER TO clerk;
