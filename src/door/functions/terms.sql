-- What a search at the door can begin with, kept in a b-tree. It needs no extension, reads the same number of
-- entries however large the event is, and works alike under every collation. Terms that are already stored
-- stay as they are: to make more of a name, have a migration queue the job `index_names`.

-- The digits of a phone number, without its country code or leading zeros.
CREATE OR REPLACE FUNCTION gatepass.national_digits(_phone text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT ltrim(regexp_replace(translate(_phone, ' -().', '') COLLATE "C",
        '^\+(?:[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|(?:2[^07]|3[578]|42|5[09]|6[7-9]|8[0578]|9[679]).)', ''), '0')
$$;

-- Folded text without its spaces or the vowel marks that few type, and with hiragana for katakana.
CREATE OR REPLACE FUNCTION gatepass.squash(_folded text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT translate(regexp_replace(_folded COLLATE "C", '[ \u0591-\u05c7\u0640\u064b-\u065f\u0670\u200b-\u200f\u30fb]', '', 'g'),
                     'ァアィイゥウェエォオカキクケコサシスセソタチッツテトナニヌネノハヒフヘホマミムメモャヤュユョヨラリルレロヮワヰヱヲンヵヶ',
                     'ぁあぃいぅうぇえぉおかきくけこさしすせそたちっつてとなにぬねのはひふへほまみむめもゃやゅゆょよらりるれろゎわゐゑをんゕゖ')
$$;

-- What a name can be found by besides the starts of its words, each after `~`: "donald" for McDonald, "krishnan" for
-- Ramakrishnan, "desouza" for de Souza, and from any letter on in a script that has no spaces.
CREATE OR REPLACE FUNCTION gatepass.inner_terms(_name text, _words text[]) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    -- Thai, Lao, Tibetan, Burmese, Korean, Khmer, Japanese and Chinese.
    _unspaced CONSTANT text := '[\u0e00-\u109f\u1100-\u115f\u1780-\u17ff\u3005\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff]';
    _rest text := gatepass.squash(array_to_string(_words, ' '));
    _marked text := _name;
    _terms text[] := '{}';
    _term text;
    _word text;
    _is_unspaced boolean;
BEGIN
    -- Assignments alone: a query here would be planned for every name.
    LOOP
        _marked := substring(_marked COLLATE "C" FROM '(?:[''\u2019]|[a-z](?=[A-Z]))(.+)');
        EXIT WHEN _marked IS NULL;
        _term := '~' || left(gatepass.squash(gatepass.fold(_marked)), 40);
        _terms := array_remove(_terms, _term) || _term;
    END LOOP;
    FOR _n IN 1 .. least(cardinality(_words), 100) LOOP
        _word := gatepass.squash(_words[_n]);
        _is_unspaced := _word COLLATE "C" ~ _unspaced;
        FOR _skipped IN 0 .. least(length(_word), 600) - 1 LOOP
            IF _is_unspaced AND substr(_word, _skipped + 1, 1) COLLATE "C" ~ _unspaced
               OR length(_word) >= 10 AND _skipped BETWEEN 3 AND length(_word) - 4
               OR _skipped = 0 AND (_word <> _words[_n] OR length(_word) <= 3 AND _n > 1 AND _rest <> _word)
               -- The Arabic "al", "abd" and "abd al".
               OR left(_word, _skipped) IN (U&'\0627\0644', U&'\0639\0628\062f', U&'\0639\0628\062f\0627\0644') THEN
                _term := '~' || substr(_rest, _skipped + 1, 40);
                _terms := array_remove(_terms, _term) || _term;
            END IF;
        END LOOP;
        _rest := substr(_rest, length(_word) + 1);
    END LOOP;
    RETURN array_remove(_terms[:250], '~');
END $$;

-- A name once from each of its words ("ana de souza", "de souza ana", "souza ana de"), an address after `@`, and
-- a phone number after `#` and, backwards, after `<`. None comes twice, which spares new passes an `ON CONFLICT`.
CREATE OR REPLACE FUNCTION gatepass.terms(_name text, _email text, _phone text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    _folded CONSTANT text := gatepass.fold(_name);
    _words CONSTANT text[] := string_to_array(_folded, ' ');
    _terms text[] := ARRAY['@' || left(gatepass.fold(_email), 100),
                           '#' || gatepass.national_digits(_phone), '<' || reverse(ltrim(_phone, '+'))];
    _turned text := _folded;
    _word text;
BEGIN
    FOREACH _word IN ARRAY coalesce(_words[:100], '{}') LOOP
        IF array_position(_terms, left(_turned, 100)) IS NULL THEN
            _terms := array_append(_terms, left(_turned, 100));
        END IF;
        _turned := substr(_turned || ' ' || _word, length(_word) + 2);
    END LOOP;
    -- Most names have none, and are spared the look.
    IF _folded COLLATE "C" ~ '[^ -~]|[a-z]{10}| [a-z]{1,3} ' OR _folded <> '' AND _name COLLATE "C" ~ '[''\u2019]|[a-z][A-Z]' THEN
        _terms := _terms || gatepass.inner_terms(_name, _words);
    END IF;
    RETURN array_remove(_terms, NULL);
END $$;

CREATE OR REPLACE FUNCTION gatepass.index_new_passes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.search_terms (event_id, term, source_id, seat_id)
    SELECT event_id, unnest(gatepass.terms(holder_name, holder_email, holder_phone)), id, seat_id FROM new_passes;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER search_new AFTER INSERT ON gatepass.passes REFERENCING NEW TABLE AS new_passes
    EXECUTE FUNCTION gatepass.index_new_passes();

CREATE OR REPLACE FUNCTION gatepass.replace_terms(_seat uuid, _source uuid, _old text[], _new text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _event CONSTANT uuid := (SELECT event_id FROM gatepass.seats WHERE id = _seat);
BEGIN
    DELETE FROM gatepass.search_terms WHERE event_id = _event AND term = ANY (_old) AND source_id = _source;
    INSERT INTO gatepass.search_terms (event_id, term, source_id, seat_id)
    SELECT _event, unnest(_new), _source, _seat ON CONFLICT DO NOTHING;
END $$;

-- A pass that was replaced no longer leads to its seat. One that was refunded does, so that the door can say why.
CREATE OR REPLACE FUNCTION gatepass.index_changed_pass() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.replace_terms(NEW.seat_id, NEW.id, gatepass.terms(OLD.holder_name, OLD.holder_email, OLD.holder_phone),
        CASE WHEN NEW.revoked_reason IN ('transferred', 'reissued') THEN NULL
             ELSE gatepass.terms(NEW.holder_name, NEW.holder_email, NEW.holder_phone) END);
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER search_changed AFTER UPDATE OF holder_name, holder_email, holder_phone, revoked_reason ON gatepass.passes FOR EACH ROW
    WHEN ((OLD.holder_name, OLD.holder_email, OLD.holder_phone) IS DISTINCT FROM (NEW.holder_name, NEW.holder_email, NEW.holder_phone)
          OR NEW.revoked_reason IN ('transferred', 'reissued'))
    EXECUTE FUNCTION gatepass.index_changed_pass();

CREATE OR REPLACE FUNCTION gatepass.index_member() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.replace_terms(NEW.seat_id, NEW.id, gatepass.terms(OLD.name, OLD.email, OLD.phone),
                                   gatepass.terms(NEW.name, NEW.email, NEW.phone));
    -- Here rather than on seats, so that a seat for one person pays nothing for it.
    IF TG_OP = 'INSERT' AND NEW.position = 0 THEN
        PERFORM gatepass.replace_terms(id, id, NULL, gatepass.terms(team_name, NULL, NULL)) FROM gatepass.seats WHERE id = NEW.seat_id;
    END IF;
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER search AFTER INSERT OR UPDATE OF name, email, phone ON gatepass.team_members FOR EACH ROW
    EXECUTE FUNCTION gatepass.index_member();

CREATE OR REPLACE FUNCTION gatepass.index_team_name() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.replace_terms(NEW.id, NEW.id, gatepass.terms(OLD.team_name, NULL, NULL), gatepass.terms(NEW.team_name, NULL, NULL));
    RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER search AFTER UPDATE OF team_name ON gatepass.seats FOR EACH ROW EXECUTE FUNCTION gatepass.index_team_name();
