import java.io.StringReader;
import java.math.BigDecimal;
import java.nio.file.*;
import java.sql.*;
import java.time.OffsetDateTime;
import java.util.*;
import org.postgresql.PGConnection;

/** The shop on JDBC. */
public class Shop {
  static Connection connect() throws SQLException {
    String url = "jdbc:postgresql://127.0.0.1:" + System.getenv("PGPORT") + "/" + System.getenv("PGDATABASE");
    return DriverManager.getConnection(url + "?user=mdcc&reWriteBatchedInserts=true");
  }

  static void expect(Object got, String want) {
    if (!String.valueOf(got).equals(want)) throw new AssertionError("got " + got + ", want " + want);
  }

  static List<String> rows(ResultSet results, String... columns) throws SQLException {
    var rows = new ArrayList<String>();
    while (results.next()) {
      var row = new StringJoiner(" ");
      for (String column : columns) row.add(results.getString(column));
      rows.add(row.toString());
    }
    return rows;
  }

  static int take(Connection c, int count) throws SQLException {
    var s = c.prepareStatement("UPDATE items SET stock = stock - ? WHERE sku = ?");
    s.setInt(1, count);
    s.setString(2, "pen");
    return s.executeUpdate();
  }

  public static void main(String[] args) throws Exception {
    Connection c = connect(), other = connect();
    c.createStatement().execute(Files.readString(Path.of("testdata/1_shop.sql")));
    var upsert = c.prepareStatement("INSERT INTO items (sku, price, stock) VALUES (?, ?, 1)"
        + " ON CONFLICT (sku) DO UPDATE SET price = excluded.price, stock = items.stock + 1", new String[] {"id"});
    // After five uses the driver prepares on the server and goes binary. The migration comes after that.
    for (int i = 0; i < 10; i++) {
      if (i == 8) c.createStatement().execute(Files.readString(Path.of("testdata/2_details.sql")));
      upsert.setString(1, "pen");
      upsert.setBigDecimal(2, new BigDecimal("1.25"));
      upsert.executeUpdate();
      expect(rows(upsert.getGeneratedKeys(), "id"), "[1]");
    }
    expect(c.unwrap(PGConnection.class).getCopyAPI().copyIn("COPY items (sku, price, stock) FROM STDIN (FORMAT csv)", new StringReader("ink,2,3\n")), "1");
    var tag = c.prepareStatement("UPDATE items SET tags = ? WHERE id = 1");
    tag.setArray(1, c.createArrayOf("text", new String[] {"blue", "é"}));
    tag.execute();

    c.setAutoCommit(false);
    other.setAutoCommit(false);
    expect(take(c, 1) + take(other, 2), "2");
    var placed = OffsetDateTime.parse("2024-02-29T12:30:00.123456Z");
    var token = UUID.randomUUID();
    var order = c.prepareStatement("INSERT INTO orders (item, placed, token, receipt) VALUES (?, ?, ?, ?)");
    for (int i = 0; i < 3; i++) {
      order.setLong(1, 1);
      order.setObject(2, placed);
      order.setObject(3, token);
      order.setBytes(4, new byte[] {0, -1});
      order.addBatch();
    }
    order.executeBatch();
    Savepoint nested = c.setSavepoint();
    try {
      take(c, 100);
      throw new AssertionError("the stock went below zero");
    } catch (SQLException e) {
      expect(e.getSQLState(), "23514");
    }
    c.rollback(nested);
    other.commit();
    c.commit();

    var query = c.prepareStatement("SELECT stock, price, tags, placed, token, receipt FROM orders JOIN items ON items.id = item");
    query.setFetchSize(2);
    ResultSet r = query.executeQuery();
    int count = 0;
    for (; r.next(); count++) {
      expect(List.of(r.getInt(1), r.getBigDecimal(2), Arrays.toString((String[]) r.getArray(3).getArray()), r.getObject(4, OffsetDateTime.class), r.getObject(5), Arrays.toString(r.getBytes(6))),
          "[7, 1.25, [blue, é], " + placed + ", " + token + ", [0, -1]]");
    }
    var described = r.getMetaData();
    expect(List.of(count, described.getTableName(2), described.getPrecision(2), described.isNullable(2), described.isNullable(5)), "[3, items, 10, 0, 1]");
    c.commit();
    checkMetaData(c.getMetaData());
  }

  static void checkMetaData(DatabaseMetaData m) throws SQLException {
    System.out.println(m.getDriverName() + " " + m.getDriverVersion());
    expect(m.getDatabaseMajorVersion() + " " + m.getMaxTableNameLength() + " " + m.getDefaultTransactionIsolation(), "15 63 2");
    expect(rows(m.getSchemas(), "TABLE_SCHEM"), "[information_schema, pg_catalog, public]");
    expect(rows(m.getCatalogs(), "TABLE_CAT").contains(System.getenv("PGDATABASE")), "true");
    expect(rows(m.getTables(null, "public", "%", new String[] {"TABLE"}), "TABLE_NAME"), "[items, orders]");
    expect(rows(m.getColumns(null, "public", "items", "%"), "COLUMN_NAME", "TYPE_NAME", "IS_NULLABLE", "IS_AUTOINCREMENT"),
        "[id int8 NO YES, sku varchar NO NO, price numeric NO NO, stock int4 NO NO, tags _text NO NO, details jsonb YES NO]");
    expect(rows(m.getPrimaryKeys(null, "public", "orders"), "COLUMN_NAME", "PK_NAME"), "[id orders_pkey]");
    expect(rows(m.getImportedKeys(null, "public", "orders"), "FKCOLUMN_NAME", "PKTABLE_NAME", "DELETE_RULE"), "[item items 0]");
    expect(rows(m.getExportedKeys(null, "public", "items"), "FKTABLE_NAME"), "[orders]");
    expect(rows(m.getIndexInfo(null, "public", "orders", false, false), "INDEX_NAME", "COLUMN_NAME", "ASC_OR_DESC"),
        "[orders_pkey id A, orders_by_item item A, orders_by_item placed D]");
    expect(rows(m.getBestRowIdentifier(null, "public", "items", 0, false), "COLUMN_NAME"), "[id]");
    expect(rows(m.getTablePrivileges(null, "public", "items"), "PRIVILEGE").contains("SELECT"), "true");
    expect(rows(m.getTypeInfo(), "TYPE_NAME").contains("jsonb"), "true");
    expect(rows(m.getFunctions(null, "public", "%"), "FUNCTION_NAME"), "[]");
    expect(rows(m.getProcedures(null, "public", "%"), "PROCEDURE_NAME"), "[]");
    expect(rows(m.getUDTs(null, "public", "%", new int[] {Types.DISTINCT}), "TYPE_NAME"), "[]");
    expect(m.getSQLKeywords().contains("vacuum"), "true");
  }
}
