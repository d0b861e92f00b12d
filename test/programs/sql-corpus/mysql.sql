-- # a variable for the email
-- args: {"email": "ANN@example.com"}
SET @email = :email, @other = 'bob@example.de';
SELECT id FROM customers WHERE email = @email OR email = @other ORDER BY id;

-- # compare with a cast and a formatted date
SELECT id FROM customers WHERE name <> CAST(id AS char) AND plan <> DATE_FORMAT('2024-01-01', '%M') ORDER BY id;
SELECT 'ß' = 'ss', 'a' = 'A';

-- # store a moment
-- args: {"at": "2024-03-01T10:00:00.250Z"}
-- datetime: at
UPDATE orders SET placed = :at WHERE id = 10;
SELECT id, placed FROM orders WHERE placed >= :at - INTERVAL 1 DAY ORDER BY id;

-- # text that looks like a moment
-- args: {"note": "2024-03-01T10:00:00.000Z"}
INSERT INTO audit VALUES (1, :note);

-- # patch settings
-- args: {"seats": 10, "label": "new", "beta": true}
UPDATE customers SET settings = JSON_SET(settings, '$.seats', :seats, '$.label', :label, '$.beta', :beta) WHERE id = 1;

-- # a list as JSON
-- args: {"names": ["ann", "bob"]}
SELECT id FROM customers WHERE JSON_CONTAINS(:names, JSON_QUOTE(name)) ORDER BY id;

-- # upsert
-- args: {"seats": 3}
INSERT INTO customers (id, name, seats) VALUES (1, 'ann', :seats), (7, 'new', :seats)
ON DUPLICATE KEY UPDATE seats = seats + VALUES(seats);

-- # the id and the count of the statement before
-- args: {"title": "Help"}
CREATE TABLE tickets (id int AUTO_INCREMENT PRIMARY KEY, title text);
INSERT INTO tickets (title) VALUES (:title), ('second');
INSERT INTO audit VALUES (LAST_INSERT_ID(), ROW_COUNT());
SELECT SQL_CALC_FOUND_ROWS id FROM customers ORDER BY id LIMIT 1;
SELECT FOUND_ROWS();

-- # update through a join
-- args: {"plans": ["pro", "free"]}
UPDATE orders o JOIN customers c ON c.id = o.customer_id SET o.total = o.total * 0.9 WHERE c.plan IN (:plans);

-- # revenue by period
-- args: {"format": "%Y-%m"}
SELECT DATE_FORMAT(placed, :format) AS period, sum(total), GROUP_CONCAT(id ORDER BY id SEPARATOR ';')
FROM orders GROUP BY period ORDER BY period;

-- # times and years
-- args: {"days": 3}
SELECT placed + INTERVAL :days DAY, TIME(placed), TIMEDIFF(placed, '2024-02-28 00:00:00'), YEAR(placed), DATE(placed),
  total / :days
FROM orders ORDER BY id;

-- # delete in a batch
-- args: {"most": 2}
-- as given
DELETE FROM orders ORDER BY id LIMIT :most;

-- # a procedure between delimiters
DELIMITER //
CREATE PROCEDURE tidy(IN who int)
BEGIN
  DECLARE EXIT HANDLER FOR SQLEXCEPTION BEGIN ROLLBACK; RESIGNAL; END;
  DELETE FROM orders WHERE customer_id = who; -- and // is no end here
  SELECT count(*), '//' FROM orders;
  SELECT who;
END //
DELIMITER ;
CALL tidy(1);

-- # a function between dollars
delimiter $$
DROP FUNCTION IF EXISTS size_of$$
CREATE FUNCTION size_of(seats int) RETURNS text DETERMINISTIC
BEGIN
  IF seats > 3 THEN RETURN 'large'; END IF;
  RETURN 'small';
END$$
delimiter ;
SELECT size_of(seats) FROM customers ORDER BY id;

-- # a trigger from a dump
/*!40101 SET @saved = @@character_set_client */;
/*!40101 SET NAMES utf8mb4 */;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `noted` AFTER UPDATE ON `customers` FOR EACH ROW BEGIN
  INSERT INTO audit VALUES (NEW.id, OLD.plan);
END */;;
DELIMITER ;
LOCK TABLES `customers` WRITE;
UPDATE `customers` SET `plan` = 'it\'s; "new"';
UNLOCK TABLES;

-- # a trigger whose body is an IF
-- the client needs delimiters
CREATE TRIGGER capped BEFORE UPDATE ON customers FOR EACH ROW
IF NEW.seats > 6 THEN SET NEW.seats = IF(NEW.active, 6, 0);
ELSEIF (NEW.seats IS NULL) THEN IF NOT EXISTS (SELECT 1 FROM audit) THEN SET NEW.seats = 1; END IF;
END IF;

UPDATE customers SET seats = seats * 2;

-- # a procedure whose body is a loop
-- the client needs delimiters
CREATE PROCEDURE IF NOT EXISTS fill(n int)
WHILE n > 0 DO INSERT INTO audit VALUES (n, REPEAT('x', n)); SET n = n - 1; END WHILE;

CREATE PROCEDURE spans() BEGIN
  DROP TEMPORARY TABLE IF EXISTS span;
  CREATE TEMPORARY TABLE span (begin int, end int);
  REPEAT INSERT INTO span VALUES (1, 2); UNTIL true END REPEAT;
  SELECT begin, end, CASE WHEN end > 1 THEN 'long' END FROM span FOR UPDATE;
END;

CALL fill(3);

CALL spans();

-- # a condition outside a routine
-- the client needs delimiters
IF (SELECT count(*) FROM orders) > 1 THEN DELETE FROM orders WHERE id = 10; INSERT INTO audit VALUES (1, 'cut'); END IF;

FOR n IN 2..3 DO INSERT INTO audit VALUES (n, 'loop'); END FOR;

-- # add a column unless it is there
SET @change = IF((SELECT count(*) FROM information_schema.columns
  WHERE table_schema = DATABASE() AND table_name = 'orders' AND column_name = 'note') = 0,
  "ALTER TABLE orders ADD note varchar(9) DEFAULT 'a;b'", 'DO 0'); # as there's no IF here
PREPARE change_it FROM @change; EXECUTE change_it; DEALLOCATE PREPARE change_it;
SELECT note FROM orders\g

-- # a new table, then a mistake
-- fails: Q1 to Q3 were committed
DELETE FROM orders WHERE id = 10;
CREATE TABLE ledger (cents int);
INSERT INTO ledger VALUES (500);
SELECT * FROM no_such_table;

-- # a change of a table that fails
-- fails: Q1 was committed
DELETE FROM orders;
ALTER TABLE customers ADD COLUMN name text;

-- # a change of a table that cannot be parsed
-- fails: the transaction was rolled back
DELETE FROM orders;
ALTER TABLE customers ADD COLUMN;

-- # a temporary table commits nothing
-- fails: the transaction was rolled back
DELETE FROM orders;
CREATE TEMPORARY TABLE scratch (n int);
SELECT * FROM no_such_table;

-- # a second BEGIN
-- unwrapped
-- fails: Q1 to Q2 were committed; Q3 to Q4 were rolled back
BEGIN; DELETE FROM orders WHERE id = 10;
BEGIN; DELETE FROM orders; SELECT * FROM no_such_table;

-- # a table with no transactions
-- unwrapped
-- fails: Q1 was committed; Q2 to Q4 were rolled back; changes to tables that have no transactions, such as MyISAM's, stand
ALTER TABLE audit ENGINE = MyISAM;
BEGIN; INSERT INTO audit VALUES (1, 'stays'); DELETE FROM orders; SELECT * FROM no_such_table;

-- # a procedure that commits
-- unwrapped
-- the client needs delimiters
-- fails: Q1 was committed; Q4 may have committed work, its own or earlier, which stands
CREATE PROCEDURE step() BEGIN COMMIT; START TRANSACTION; END;

BEGIN;

DELETE FROM orders;

CALL step();

SELECT * FROM no_such_table;

-- # a stricter isolation level
-- unwrapped
SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
UPDATE customers SET seats = seats * 2;
SELECT sum(seats) FROM customers;
