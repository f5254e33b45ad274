-- Curves from other tools. `content` comes last, so that a list need not read past it.
CREATE TABLE imports (
    number      INTEGER PRIMARY KEY,
    id          TEXT NOT NULL UNIQUE,
    owner       TEXT NOT NULL,
    name        TEXT NOT NULL,
    shared      INTEGER NOT NULL,
    created_at  REAL NOT NULL,
    format      TEXT NOT NULL,
    title       TEXT,
    curve_count INTEGER NOT NULL,
    content     TEXT NOT NULL -- the curves, as JSON
) STRICT;

CREATE INDEX imports_by_owner ON imports (owner);
CREATE INDEX imports_shared ON imports (shared) WHERE shared;
