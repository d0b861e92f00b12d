-- # patch settings
-- args: {"org": 1, "seats": 10, "beta": false, "label": "new"}
UPDATE customers
SET settings = settings || jsonb_build_object('seats', greatest(:seats, 9), 'beta', :beta, 'label', :label)
WHERE (:org IS NULL OR id = :org);

-- # any and all
-- args: {"ids": [1, 2], "names": ["O'Hara", "a\"b\\c", "NULL", "{x,y}"]}
SELECT id FROM customers WHERE id = ANY(:ids) ORDER BY id;
DELETE FROM customers WHERE name <> ALL (:names);

-- # rows from a list
-- args: {"notes": ["a,b", "", " c "]}
INSERT INTO audit SELECT n, note FROM unnest(:notes::text[]) WITH ORDINALITY AS t (note, n);

-- # an array written out
-- args: {"keep": ["ann", "bob"]}
DELETE FROM customers WHERE name <> ALL (ARRAY[:keep]::text[]);

-- # a list as JSON
-- args: {"names": ["ann", "bob"]}
SELECT id FROM customers WHERE name IN (SELECT jsonb_array_elements_text(:names::jsonb)) ORDER BY id;

-- # match settings
-- args: {"wanted": {"theme": "dark"}}
SELECT id, settings FROM customers WHERE settings @> :wanted AND settings ? 'theme' ORDER BY id;

-- # a key or an index
-- args: {"key": "theme", "index": 1}
SELECT settings ->> :key, '["a", "b"]'::jsonb ->> :index FROM customers ORDER BY id;

-- # revenue by period
-- args: {"unit": "month", "status": "paid"}
SELECT date_trunc(:unit, placed), sum(total) FROM orders
WHERE (:status IS NULL OR status = :status) AND :unit IS NOT NULL
GROUP BY date_trunc(:unit, placed) ORDER BY 1;

-- # distinct days in a zone
-- args: {"zone": "Asia/Tokyo"}
SELECT DISTINCT (placed AT TIME ZONE :zone)::date FROM orders ORDER BY (placed AT TIME ZONE :zone)::date;

-- # one value against a date and a timestamp
-- args: {"at": "2024-02-29 12:00"}
SELECT id FROM orders WHERE placed::date >= :at AND placed < :at ORDER BY id;

-- # one search box for several columns
-- args: {"query": "2"}
SELECT id FROM customers WHERE id = :query OR name = :query OR email ILIKE :query || '%' ORDER BY id;

-- # extend a trial
-- args: {"days": 7, "grace": "90 minutes"}
UPDATE orders SET placed = placed + :days * interval '1 day' + :grace::interval WHERE id = 10 RETURNING placed;

-- # store a moment
-- args: {"at": "2024-03-01T10:00:00.250Z"}
-- datetime: at
UPDATE orders SET placed = :at WHERE id = 10;
SELECT :at::timestamptz;

-- # a page of results
-- args: {"size": 2, "page": 1}
SELECT id FROM customers ORDER BY id LIMIT :size OFFSET :size * :page;

-- # upsert
-- args: {"seats": 3}
INSERT INTO customers (id, name, seats) VALUES (1, 'ann', :seats), (7, 'new', :seats)
ON CONFLICT (id) DO UPDATE SET seats = customers.seats + excluded.seats RETURNING id, seats;

-- # move rows in one statement
-- args: {"before": "2024-03-01"}
WITH gone AS (DELETE FROM orders WHERE placed < :before RETURNING id, status)
INSERT INTO audit SELECT id, status FROM gone;

-- # a table from a query
-- args: {"plan": "pro", "score": 1.50}
CREATE TABLE picked AS SELECT id, :plan AS plan, :score AS score FROM customers WHERE active;
SELECT pg_typeof(plan), pg_typeof(score), score FROM picked;

-- # a trigger
CREATE FUNCTION note_change() RETURNS trigger LANGUAGE plpgsql AS $body$
DECLARE said text := 'was: ' || OLD.plan;
BEGIN
  IF NEW.plan IS DISTINCT FROM OLD.plan THEN INSERT INTO audit VALUES (NEW.id, said); END IF;
  RETURN NEW;
END $body$;
CREATE TRIGGER changed AFTER UPDATE ON customers FOR EACH ROW EXECUTE FUNCTION note_change();
UPDATE customers SET plan = 'pro';

-- # a guard that raises
-- fails: the transaction was rolled back
DELETE FROM orders;
DO $$ BEGIN IF NOT EXISTS (SELECT FROM orders) THEN RAISE EXCEPTION 'too many; stopping'; END IF; END $$;

-- # a function in standard SQL
CREATE FUNCTION size_of(seats int) RETURNS text LANGUAGE sql
BEGIN ATOMIC SELECT CASE WHEN seats > 3 THEN 'large' ELSE 'small' END; END;
SELECT size_of(seats) FROM customers ORDER BY id;

-- # a new enum
-- args: {"states": ["open", "paid"]}
CREATE TYPE state AS ENUM ('open', 'paid', 'refunded');
ALTER TABLE orders ALTER status TYPE state USING status::state;
SELECT id FROM orders WHERE status IN (:states) AND status = ANY(:states) ORDER BY id;

-- # a failed migration
-- fails: the transaction was rolled back
ALTER TABLE customers RENAME plan TO tier;
CREATE TABLE plans (name text);
ALTER TABLE customers ALTER email SET NOT NULL;

-- # reindex, then fail
-- fails: the transaction was rolled back
DELETE FROM orders;
REINDEX TABLE orders;
REINDEX (VERBOSE) INDEX orders_pkey;
CLUSTER orders USING orders_pkey;
SELECT 1 / 0;

-- # refresh a view concurrently, then fail
-- fails: the transaction was rolled back
CREATE MATERIALIZED VIEW totals AS SELECT customer_id, sum(total) FROM orders GROUP BY 1;
CREATE UNIQUE INDEX ON totals (customer_id);
DELETE FROM orders;
REFRESH MATERIALIZED VIEW CONCURRENTLY totals;
SELECT 1 / 0;

-- # an index with no lock, then fail
-- unwrapped
-- fails: Q1 to Q3 were committed
DELETE FROM orders WHERE id = 10;
CREATE INDEX CONCURRENTLY by_status ON orders (status);
REINDEX INDEX CONCURRENTLY by_status;
SELECT 1 / 0;

-- # reindex a partitioned table
-- unwrapped
-- fails: Q1 to Q5 were committed
CREATE TABLE events (id int PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE events_1 PARTITION OF events FOR VALUES FROM (0) TO (100);
REINDEX TABLE events;
INSERT INTO events VALUES (1);
REINDEX (CONCURRENTLY) TABLE orders;
INSERT INTO events VALUES (100);

-- # tidy up
-- unwrapped
DELETE FROM orders WHERE status = 'open';
CLUSTER;
DISCARD ALL;

-- # batches that commit
-- mode: none
-- fails: Q1 may have committed work, its own or earlier, which stands
DO $$ BEGIN FOR n IN REVERSE 2..0 LOOP INSERT INTO audit VALUES (10 / n, 'batch'); COMMIT; END LOOP; END $$;

-- # a constraint that is checked at the end
-- fails: the transaction was rolled back
ALTER TABLE orders ADD FOREIGN KEY (customer_id) REFERENCES customers DEFERRABLE INITIALLY DEFERRED;
DO $$ BEGIN DELETE FROM customers WHERE id = 1; END $$;

-- # escapes and patterns
UPDATE customers SET name = regexp_replace(email, '^(\w+)@.*\.(\w+)$', '\2\\\1') || E'\'s;' WHERE email IS NOT NULL;
SELECT (string_to_array(email, '@'))[1:1]::text, U&'\00e9;' FROM customers ORDER BY id;

-- # a prepared statement and a cursor
PREPARE seats_of (int) AS SELECT seats FROM customers WHERE id = $1;
EXECUTE seats_of(2);
DECLARE walk CURSOR FOR SELECT id FROM orders ORDER BY id;
FETCH 2 FROM walk;

-- # a stricter isolation level
SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
UPDATE customers SET seats = seats * 2;
SELECT sum(seats) FROM customers;
