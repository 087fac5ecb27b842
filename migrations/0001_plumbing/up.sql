-- Every table has row-level security on and no policy: only its owner, the service's role, can touch a row.

-- Guards a log against a faulty handler.
CREATE FUNCTION gatepass.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;

CREATE TABLE gatepass.jobs (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    kind text NOT NULL,
    payload jsonb NOT NULL,
    lane text NOT NULL CHECK (lane IN ('urgent', 'payments', 'normal', 'bulk')),
    -- While a worker has the job, this is the end of its lease.
    run_at timestamptz NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    last_error text,
    -- Set when the attempts have run out. A finished job is deleted.
    failed_at timestamptz
) WITH (autovacuum_vacuum_scale_factor = 0.02);
CREATE INDEX jobs_due ON gatepass.jobs (lane, run_at) WHERE failed_at IS NULL;
ALTER TABLE gatepass.jobs ENABLE ROW LEVEL SECURITY;

CREATE TABLE gatepass.idempotency_keys (
    user_id uuid NOT NULL,
    key text NOT NULL,
    fingerprint bytea NOT NULL,
    resource_id uuid NOT NULL,
    -- Encrypted, since an answer can hold a QR or invite token.
    sealed_answer bytea,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (user_id, key)
);
CREATE INDEX idempotency_keys_age ON gatepass.idempotency_keys (created_at);
ALTER TABLE gatepass.idempotency_keys ENABLE ROW LEVEL SECURITY;
