// The tables that every script starts with, and the SQL that shows what it left. Each side has a schema of its own.

const ROWS = `
  INSERT INTO customers VALUES
    (1, 'ann', 'ann@example.com', 'pro', 5, true, '{"theme": "dark"}'),
    (2, 'bob', 'bob@example.de', 'free', 1, true, '{}'),
    (3, 'O''Hara', NULL, 'pro', 2, false, '{"theme": "light", "n": 1.50}'),
    (4, 'Zoë', 'zoe@example.com', NULL, NULL, true, '{}');
  INSERT INTO orders VALUES
    (10, 1, 19.99, 'paid', '2024-02-29 09:30:00'),
    (11, 1, 5.00, 'open', '2024-02-29 23:59:59.5'),
    (12, 2, 100.10, 'paid', '2024-03-15 00:00:00'),
    (9007199254740993, 2, 0.01, 'open', '2024-04-01 12:00:00');`;

const tables = (json, timestamp) => `
  CREATE TABLE customers (id int PRIMARY KEY, name varchar(50), email varchar(50), plan varchar(30), seats int,
    active boolean, settings ${json});
  CREATE TABLE orders (id bigint PRIMARY KEY, customer_id int, total decimal(10, 2), status varchar(20),
    placed ${timestamp});
  CREATE TABLE audit (id bigint, note varchar(200));`;

const EMPTY = "DELETE FROM customers; DELETE FROM orders; DELETE FROM audit;";

export const DIALECTS = {
  postgres: {
    clientOptions: ["--field-separator=\t", "--pset=null=NULL"],
    use: (schema) => `SET search_path = ${schema};`,
    create: (schema) => `DROP SCHEMA IF EXISTS ${schema} CASCADE; CREATE SCHEMA ${schema}; SET search_path = ${schema};
      ${tables("jsonb", "timestamp")} ${ROWS}`,
    show: (schema) => `SET search_path = ${schema};
      SELECT relname, relkind, attname, format_type(atttypid, atttypmod), attnotnull
      FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
      WHERE relnamespace = '${schema}'::regnamespace ORDER BY relname, attnum;
      SELECT format('SELECT %L, t::text FROM %I t ORDER BY 2', tablename, tablename)
      FROM pg_tables WHERE schemaname = '${schema}' ORDER BY tablename \\gexec
      SELECT proname, prosrc FROM pg_proc WHERE pronamespace = '${schema}'::regnamespace ORDER BY 1;`,
  },
  mysql: {
    clientOptions: [],
    use: (schema) => `USE ${schema};`,
    create: (schema) => `DROP DATABASE IF EXISTS ${schema}; CREATE DATABASE ${schema}; USE ${schema};
      ${tables("json", "datetime(3)")} ${ROWS}`,
    show: (schema) => `USE ${schema};
      SELECT table_name, column_name, column_type, column_key FROM information_schema.columns
      WHERE table_schema = '${schema}' ORDER BY table_name, ordinal_position;
      SELECT GROUP_CONCAT('SELECT * FROM ', table_name, ' ORDER BY 1;' ORDER BY table_name SEPARATOR '') INTO @all
      FROM information_schema.tables WHERE table_schema = '${schema}';
      EXECUTE IMMEDIATE CONCAT('CREATE OR REPLACE PROCEDURE app.show_all() BEGIN ',
        REPLACE(@all, 'FROM ', 'FROM ${schema}.'), ' END');
      CALL app.show_all();
      SELECT routine_name FROM information_schema.routines WHERE routine_schema = '${schema}' ORDER BY 1;
      SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = '${schema}' ORDER BY 1;`,
  },
};

/** Quicker than `create`, and enough after a script that changed only rows. */
export const refill = (kind, schema) => `${DIALECTS[kind].use(schema)} ${EMPTY} ${ROWS}`;
