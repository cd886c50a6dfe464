-- MariaDB 10.11 rounds the constant for the index lookup, and finds a row (MDEV-21032).
CREATE TABLE stock(amount INT, KEY (amount));
INSERT INTO stock VALUES (12);
-- check: same-rows
SELECT amount FROM stock WHERE amount = 11.6;
SELECT amount FROM stock WHERE amount + 0 = 11.6;
