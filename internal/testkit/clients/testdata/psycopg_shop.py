"""The shop on psycopg 3."""
import uuid
from datetime import datetime, timezone
from decimal import Decimal
from pathlib import Path

import psycopg
from psycopg.types import TypeInfo
from psycopg.types.json import Jsonb

UPSERT = """INSERT INTO items (sku, price, stock) VALUES (%s, %s, %s)
    ON CONFLICT (sku) DO UPDATE SET price = excluded.price, stock = items.stock + excluded.stock"""
TAKE = "UPDATE items SET stock = stock - %s WHERE sku = %s"
ORDER = "INSERT INTO orders (item, placed, token, receipt) VALUES (%s, %s, %s, %s)"


def expect(got, want):
    assert got == want, f"got {got!r}, want {want!r}"


print("psycopg", psycopg.__version__)
conn, other = psycopg.connect(), psycopg.connect()
conn.execute(Path("testdata/1_shop.sql").read_text())
conn.execute(UPSERT, ["pen", 1, 2])
conn.commit()
conn.execute(Path("testdata/2_details.sql").read_text())
# This runs in pipeline mode, and prepares the statement.
conn.cursor().executemany(UPSERT, [["pen", Decimal("1.25"), 1]] * 8)
conn.execute("UPDATE items SET tags = %s, details = %s", [["blue", "é"], Jsonb({"ink": [1, None]})])
with conn.cursor().copy("COPY items (sku, price, stock) FROM STDIN (FORMAT binary)") as copy:
    copy.set_types(["varchar", "numeric", "int4"])
    copy.write_row(["ink", Decimal("2.5"), 3])
conn.commit()

order = (1, datetime(2024, 2, 29, 12, 30, 0, 123456, timezone.utc), uuid.uuid4(), b"\x00\xff")
with conn.transaction():
    expect(conn.execute(TAKE, [1, "pen"]).rowcount, 1)
    with other.transaction():
        other.execute(TAKE, [2, "pen"])
    conn.execute(ORDER, order)
    try:
        with conn.transaction():
            conn.execute(ORDER, order)
            conn.execute(TAKE, [100, "pen"])
    except psycopg.errors.CheckViolation as e:
        expect((e.diag.table_name, e.diag.constraint_name), ("items", "items_stock_check"))

for binary in False, True:
    expect(conn.execute("SELECT item, placed, token, receipt FROM orders", binary=binary).fetchall(), [order])
    with conn.cursor("server_side", binary=binary) as cursor:
        cursor.execute("SELECT price, stock, tags, details FROM items WHERE sku = ANY (%s) ORDER BY sku", [["pen", "ink"]])
        expect(cursor.fetchone(), (Decimal("2.50"), 3, [], None))
        expect(cursor.fetchall(), [(Decimal("1.25"), 7, ["blue", "é"], {"ink": [1, None]})])
expect(TypeInfo.fetch(conn, "jsonb").array_oid, 3807)
conn.commit()
