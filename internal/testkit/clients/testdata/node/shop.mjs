// The shop on node-postgres.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import pg from "pg";

const upsert = {
  name: "upsert",
  text: `INSERT INTO items (sku, price, stock) VALUES ($1, $2, $3)
    ON CONFLICT (sku) DO UPDATE SET price = excluded.price, stock = items.stock + excluded.stock RETURNING id`,
};
const take = "UPDATE items SET stock = stock - $1 WHERE id = $2";
const place = "INSERT INTO orders (item, placed, token, receipt) VALUES ($1, $2, $3, $4)";

const pool = new pg.Pool();
await pool.query(readFileSync("testdata/1_shop.sql", "utf8"));
const { id } = (await pool.query(upsert, ["pen", 1, 4])).rows[0];
await pool.query(readFileSync("testdata/2_details.sql", "utf8"));
await pool.query(upsert, ["pen", 1.25, 6]);
await pool.query("UPDATE items SET tags = $1, details = $2", [["blue", "é"], { ink: [1, null] }]);

const order = { item: id, placed: new Date("2024-02-29T12:30:00.123Z"), token: randomUUID(), receipt: Buffer.from([0, 255]) };
const first = await pool.connect();
const second = await pool.connect();
await Promise.all([first.query("BEGIN"), second.query("BEGIN")]);
assert.equal((await first.query(take, [1, id])).rowCount, 1);
await second.query(take, [2, id]);
await first.query(place, Object.values(order));
await first.query("SAVEPOINT s");
await first.query(place, Object.values(order));
await assert.rejects(first.query(take, [100, id]), { code: "23514", constraint: "items_stock_check" });
await first.query("ROLLBACK TO s");
await Promise.all([first.query("COMMIT"), second.query("COMMIT")]);
first.release();
second.release();

assert.deepEqual((await pool.query("SELECT item, placed, token, receipt FROM orders")).rows, [order]);
assert.deepEqual((await pool.query("SELECT price, stock, tags, details FROM items WHERE id = ANY ($1)", [[id]])).rows, [
  { price: "1.25", stock: 7, tags: ["blue", "é"], details: { ink: [1, null] } },
]);
await pool.end();
