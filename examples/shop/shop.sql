-- A small shop, for the demo and the README's story.

CREATE TABLE products (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL UNIQUE,
  price numeric(8, 2) NOT NULL CHECK (price >= 0)
);

CREATE TABLE customers (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  email text NOT NULL UNIQUE
);

CREATE TABLE orders (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  customer_id int NOT NULL REFERENCES customers,
  product_id int NOT NULL REFERENCES products,
  quantity int NOT NULL CHECK (quantity > 0)
);

COPY products (name, price) FROM stdin;
Kettle	39.00
Teapot	24.50
Mug	8.90
Strainer	4.20
\.

INSERT INTO customers (email)
SELECT 'customer' || n || '@example.com' FROM generate_series(1, 500) n;

INSERT INTO orders (customer_id, product_id, quantity)
SELECT 1 + n % 500, 1 + n % 4, 1 + n % 3 FROM generate_series(1, 10000) n;
