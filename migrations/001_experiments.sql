-- Narrow rows, so that lists stay fast. Times are seconds since 1970.
CREATE TABLE experiments (
    number      INTEGER PRIMARY KEY AUTOINCREMENT,
    id          TEXT NOT NULL UNIQUE,
    owner       TEXT NOT NULL,
    name        TEXT NOT NULL,
    shared      INTEGER NOT NULL,
    state       TEXT NOT NULL CHECK (state IN ('queued', 'running', 'paused', 'done', 'cancelled', 'failed')),
    error       TEXT,
    revision    INTEGER NOT NULL,
    created_at  REAL NOT NULL,
    finished_at REAL,
    cpu_seconds REAL NOT NULL,
    progress    REAL NOT NULL,
    points      INTEGER NOT NULL,
    points_done INTEGER NOT NULL
) STRICT;

-- The first two hold all that a list filters by, so that a search never leaves the index.
CREATE INDEX experiments_by_owner ON experiments (owner, number, state, name);
CREATE INDEX experiments_shared ON experiments (shared, number, owner, state, name) WHERE shared = 1;
CREATE INDEX experiments_under_way ON experiments (owner, cpu_seconds) WHERE state IN ('queued', 'running');

-- JSON texts. `curves` is the result as it stood when the experiment last ended or was paused.
CREATE TABLE experiment_documents (
    experiment INTEGER PRIMARY KEY REFERENCES experiments ON DELETE CASCADE,
    spec       TEXT NOT NULL,
    warnings   TEXT NOT NULL,
    curves     TEXT
) STRICT;

-- What has been computed for an experiment. Its state follows from its spec and these rows alone.
CREATE TABLE computations (
    experiment     INTEGER NOT NULL REFERENCES experiments ON DELETE CASCADE,
    key            BLOB NOT NULL, -- a hash of the link, and of the seed or the method
    engine_version TEXT NOT NULL,
    frames         INTEGER NOT NULL,
    reused_frames  INTEGER NOT NULL,
    cpu_seconds    REAL NOT NULL,
    content        BLOB NOT NULL, -- the counts at each checkpoint, or a formula's fields as JSON
    UNIQUE (experiment, key)
) STRICT;

CREATE INDEX computations_for_reuse ON computations (key, engine_version, frames);

CREATE TABLE cpu_accounts (
    owner          TEXT PRIMARY KEY,
    used_seconds   REAL NOT NULL,
    budget_seconds REAL
) STRICT;
