-- Users are disabled, never deleted or renamed: other tables name them as owners.
CREATE TABLE users (
    name          TEXT PRIMARY KEY COLLATE NOCASE,
    role          TEXT NOT NULL CHECK (role IN ('member', 'admin')),
    password_hash TEXT NOT NULL, -- Argon2id with its parameters; '' for no password
    disabled      INTEGER NOT NULL,
    created_at    REAL NOT NULL
) STRICT;

CREATE TABLE tokens (
    id           TEXT PRIMARY KEY,
    hash         BLOB NOT NULL UNIQUE, -- BLAKE2b of the secret
    owner        TEXT NOT NULL REFERENCES users,
    kind         TEXT NOT NULL CHECK (kind IN ('session', 'api', 'worker')),
    name         TEXT NOT NULL,
    parent       TEXT REFERENCES tokens ON DELETE CASCADE, -- the token that a session was opened with
    created_at   REAL NOT NULL,
    expires_at   REAL,
    last_used_at REAL
) STRICT;

CREATE INDEX tokens_by_owner ON tokens (owner, kind);
CREATE INDEX tokens_by_parent ON tokens (parent) WHERE parent IS NOT NULL;
CREATE INDEX tokens_by_expiry ON tokens (expires_at) WHERE expires_at IS NOT NULL;
