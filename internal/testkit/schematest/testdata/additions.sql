CREATE DOMAIN amount AS bigint NOT NULL CHECK (VALUE >= -5);
CREATE TABLE accounts (
  id int PRIMARY KEY, owner text, "Balance; ""now""" amount COMMUTATIVE CHECK ("Balance; ""now""" <= 100),
  fees numeric(8,2) NOT NULL COMMUTATIVE CHECK (fees >= 0), seen timestamptz COMMUTATIVE (greatest),
  CONSTRAINT "a few" CARDINALITY LIMIT 2 (owner)) WITH (home_region = 'us-west');
CREATE TABLE spread (a int) WITH (ballots = classic);
INSERT INTO accounts VALUES (1, 'a', 0, 1.5, '2020-01-01'), (2, 'a', 0, 0, NULL);
CREATE VIEW stocked AS SELECT * FROM items WHERE stock > 0;
CREATE VIEW sold (what) AS SELECT sku, count(*) FROM items i JOIN "Back office".lines ON item = i.id GROUP BY i.id;
CREATE VIEW best AS SELECT max(count) FROM sold;
