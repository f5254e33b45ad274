-- One row for each content, whoever uploaded it. `id` is the hash of `packed`, whose form matrix/packed.h describes.
CREATE TABLE matrices (
    id           TEXT PRIMARY KEY,
    column_count INTEGER NOT NULL,
    row_count    INTEGER NOT NULL,
    rank         INTEGER NOT NULL,
    sent_columns INTEGER NOT NULL,
    edges        INTEGER NOT NULL,
    packed       BLOB NOT NULL
) STRICT;

-- A content without any upload stays for as long as an experiment names it.
CREATE TABLE matrix_uploads (
    matrix     TEXT NOT NULL REFERENCES matrices,
    owner      TEXT NOT NULL,
    name       TEXT NOT NULL,
    shared     INTEGER NOT NULL,
    format     TEXT NOT NULL,
    transposed INTEGER NOT NULL,
    created_at REAL NOT NULL,
    PRIMARY KEY (matrix, owner)
) STRICT;
