-- From here on, functions, triggers and views are source files (`src/*/functions/`). This row says which
-- revision of them the database has.
CREATE TABLE gatepass.function_revision (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    number integer NOT NULL,
    digest text NOT NULL
);
ALTER TABLE gatepass.function_revision ENABLE ROW LEVEL SECURITY;
