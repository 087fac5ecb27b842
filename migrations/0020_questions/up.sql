CREATE TABLE gatepass.questions (
    id uuid PRIMARY KEY,
    event_id uuid NOT NULL REFERENCES gatepass.events ON DELETE CASCADE,
    label text NOT NULL,
    kind text NOT NULL CHECK (kind IN ('text', 'choice', 'choices', 'checkbox')),
    options text[] NOT NULL,
    required boolean NOT NULL,
    -- Null asks it for every pass type.
    pass_type_ids uuid[],
    show_at_door boolean NOT NULL
);
CREATE INDEX questions_event ON gatepass.questions (event_id, id);
ALTER TABLE gatepass.questions ENABLE ROW LEVEL SECURITY;

-- Its holder's, by the question's id. Null if there are none.
ALTER TABLE gatepass.passes ADD answers jsonb;

-- Whether its order named someone else's address for it.
ALTER TABLE gatepass.seats ADD was_sent_on boolean NOT NULL DEFAULT false;

-- Whom a buyer named for a seat, until it is paid for and has a pass.
CREATE TABLE gatepass.intended_holders (
    seat_id uuid PRIMARY KEY REFERENCES gatepass.seats,
    name text,
    email text,
    answers jsonb
);
CREATE INDEX intended_holders_email ON gatepass.intended_holders (email);
ALTER TABLE gatepass.intended_holders ENABLE ROW LEVEL SECURITY;
