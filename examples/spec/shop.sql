CREATE TABLE users (id integer PRIMARY KEY, name varchar(40) NOT NULL, city varchar(40));
INSERT INTO users VALUES (1, 'Ann', 'Oslo'), (2, 'Bo', 'São Paulo'), (3, 'Cy', NULL), (4, 'Di', 'Oslo');
