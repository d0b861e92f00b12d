-- Scripts for both databases. corpus.ts says what the headers mean, and tables.ts what the tables hold.

-- # find a customer by email
-- args: {"email": "ann@example.com"}
SELECT id, name, seats FROM customers WHERE email = :email;

-- # optional filters
-- args: {"plan": "pro", "least": 2}
SELECT id, name FROM customers
WHERE (:plan IS NULL OR plan = :plan)
  AND (:least IS NULL OR seats >= :least)
ORDER BY id;

-- # remove all but some
-- args: {"keep": ["ann", "Zoë"]}
DELETE FROM customers WHERE name NOT IN (:keep);

-- # refund chosen orders
-- args: {"ids": [10, 12, 9007199254740993]}
UPDATE orders SET status = 'refunded' WHERE id IN ( :ids );
SELECT id, status FROM orders ORDER BY id;

-- # a list beside a fixed value
-- args: {"keep": ["ann", "bob"]}
DELETE FROM customers WHERE name NOT IN ('O''Hara', :keep) AND id NOT IN (4);

-- # a list as a column's value
-- args: {"vip": [1, 3]}
SELECT id, CASE WHEN id IN (:vip) THEN 'vip' WHEN id not in(:vip) THEN 'other' END FROM customers ORDER BY id;

-- # pairs of keys
-- args: {"pairs": [[1, "paid"], [2, "open"]]}
DELETE FROM orders WHERE (customer_id, status) NOT IN (:pairs);

-- # search by part of a name
-- args: {"term": "'H"}
SELECT name FROM customers WHERE name LIKE CONCAT('%', :term, '%') ORDER BY id;

-- # change only what is given
-- args: {"plan": "team", "seats": 12}
UPDATE customers SET plan = COALESCE(:plan, plan), seats = COALESCE(:seats, seats) WHERE id = 2;

-- # store awkward text
-- args: {"note": "it's \"50%\"; -- \\n :note $1 ? /* é😀"}
INSERT INTO audit (id, note) VALUES (1, :note);
SELECT note, char_length(note) FROM audit;

-- # credit with cents
-- args: {"amount": 0.10}
UPDATE orders SET total = total + :amount WHERE status = 'paid';
SELECT sum(total) FROM orders;

-- # deactivate
-- args: {"active": false}
UPDATE customers SET active = :active WHERE plan = 'pro';
SELECT count(*) FROM customers WHERE active = :active;

-- # orders of one day
-- args: {"day": "2024-02-29"}
SELECT id, placed FROM orders WHERE CAST(placed AS date) = :day ORDER BY id;

-- # totals by customer
-- args: {"least": 10.5}
SELECT c.name, count(*), sum(o.total)
FROM customers c JOIN orders o ON o.customer_id = c.id
GROUP BY c.name HAVING sum(o.total) > :least ORDER BY 3;

-- # latest order of each customer
WITH ranked AS (
  SELECT id, customer_id, row_number() OVER (PARTITION BY customer_id ORDER BY placed DESC) AS n FROM orders
)
SELECT customer_id, id FROM ranked WHERE n = 1 ORDER BY 1;

-- # archive, then delete
-- args: {"status": "open"}
INSERT INTO audit (id, note) SELECT customer_id, :status FROM orders WHERE status = :status;
DELETE FROM orders WHERE status = :status;

-- # merge two accounts
-- args: {"into": 1}
UPDATE orders SET customer_id = :into WHERE customer_id = 2;
DELETE FROM customers WHERE id = 2 AND id <> :into;

-- # add a column and fill it
ALTER TABLE customers ADD COLUMN region varchar(10);
UPDATE customers SET region = CASE WHEN email LIKE '%.de' THEN 'eu' ELSE 'us' END;
CREATE INDEX customers_region ON customers (region);

-- # comments and semicolons
/* Ticket 41; don't run twice */
UPDATE customers SET plan = 'a;b' -- the customer's wish; see :ticket
WHERE id = 1;;
SELECT '12:30:00', ':plan' FROM customers WHERE id = 1
-- no semicolon at the end

-- # a duplicate half-way
-- fails: the transaction was rolled back
UPDATE customers SET seats = seats + 1;
INSERT INTO customers (id, name) VALUES (1, 'again');
DELETE FROM orders;

-- # a duplicate half-way, with no transaction
-- mode: none
-- fails: Q1 was committed
UPDATE customers SET seats = seats + 1;
INSERT INTO customers (id, name) VALUES (9, 'new'), (1, 'again');
DELETE FROM orders;

-- # two transactions, of which the second fails
-- unwrapped
-- fails: Q1 to Q3 were committed; Q4 to Q5 were rolled back
BEGIN; DELETE FROM orders WHERE id = 10; COMMIT;
BEGIN; DELETE FROM orders WHERE id = 11; SELECT * FROM no_such_table; COMMIT;

-- # a dry run, and then a mistake
-- unwrapped
-- fails: Q5 was committed
BEGIN; DELETE FROM orders; SELECT count(*) FROM orders; ROLLBACK;
UPDATE customers SET plan = 'free';
SELECT nope FROM customers;

-- # a savepoint
UPDATE customers SET seats = 0 WHERE id = 1;
SAVEPOINT careful;
DELETE FROM customers;
ROLLBACK TO SAVEPOINT careful;
SELECT count(*) FROM customers;

-- # a commit in a readWrite script
-- mode: readWrite
-- fails: Q1 to Q3 were committed
DELETE FROM orders WHERE id = 10;
COMMIT;
DELETE FROM orders WHERE id = 11;
SELECT * FROM no_such_table;

-- # a chained commit
-- unwrapped
-- fails: Q1 to Q3 were committed; Q4 was rolled back
START TRANSACTION; DELETE FROM orders WHERE id = 10; COMMIT AND CHAIN;
DELETE FROM orders; SELECT * FROM no_such_table;
