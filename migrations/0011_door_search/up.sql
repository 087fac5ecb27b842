-- Search at the door: a b-tree of what a search can begin with. It needs no extension, reads the same number of
-- entries however large the event is, and works alike under every collation.

-- Lower case, no accents, and single spaces for punctuation. `lower` alone would follow the database's
-- collation, so the alphabets are spelled out. web/scanner/search.js does the same offline.
CREATE FUNCTION gatepass.fold(_text text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT AS $$
BEGIN
    IF octet_length(_text) <> length(_text) THEN
        _text := regexp_replace(normalize(_text, NFKD) COLLATE "C", '[\u0300-\u036f\u2019]', '', 'g');
    END IF;
    IF octet_length(_text) <> length(_text) THEN
        _text := translate(_text,
            'ØŁĐÐĦŦøłđðħŧıςÆŒÞẞΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ'
            'АБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯЂЄЅІЈЉЊЋЏҐӘҒҚҢӨҰҮҺ'
            'ԱԲԳԴԵԶԷԸԹԺԻԼԽԾԿՀՁՂՃՄՅՆՇՈՉՊՋՌՍՎՏՐՑՒՓՔՕՖ',
            'olddhtolddhtiσæœþßαβγδεζηθικλμνξοπρστυφχψω'
            'абвгдежзиклмнопрстуфхцчшщъыьэюяђєѕіјљњћџґәғқңөұүһ'
            'աբգդեզէըթժիլխծկհձղճմյնշոչպջռսվտրցւփքօֆ');
        _text := replace(replace(replace(replace(_text, 'ß', 'ss'), 'æ', 'ae'), 'œ', 'oe'), 'þ', 'th');
    END IF;
    RETURN btrim(regexp_replace(lower(replace(_text, '''', '') COLLATE "C"), '[^a-z0-9\u00c0-\U0010ffff]+', ' ', 'g'));
END $$;

-- The digits of a phone number, without its country code or leading zeros.
CREATE FUNCTION gatepass.national_digits(_phone text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT ltrim(regexp_replace(translate(_phone, ' -().', '') COLLATE "C",
        '^\+(?:[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|(?=2[^07]|3[578]|42|5[09]|6[7-9]|8[0578]|9[679])...)', ''), '0')
$$;

-- A name once from each of its words ("ana de souza", "de souza ana", "souza ana de"), an address after `@`, and
-- a phone number after `#` and, backwards, after `<`.
CREATE FUNCTION gatepass.terms(_name text, _email text, _phone text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    _words CONSTANT text[] := string_to_array(gatepass.fold(_name), ' ');
    _terms text[] := ARRAY['@' || left(gatepass.fold(_email), 100),
                           '#' || gatepass.national_digits(_phone), '<' || reverse(ltrim(_phone, '+'))];
BEGIN
    FOR _n IN 1 .. least(coalesce(cardinality(_words), 0), 8) LOOP
        _terms := _terms || left(array_to_string(_words[_n:] || _words[:_n - 1], ' '), 100);
    END LOOP;
    RETURN array_remove(_terms, NULL);
END $$;

-- Triggers alone write it.
CREATE TABLE gatepass.search_terms (
    event_id uuid NOT NULL,
    term text COLLATE "C" NOT NULL,
    -- The pass, the member or, for a team's name, the seat.
    source_id uuid NOT NULL,
    seat_id uuid NOT NULL,
    PRIMARY KEY (event_id, term, source_id) INCLUDE (seat_id)
);
ALTER TABLE gatepass.search_terms ENABLE ROW LEVEL SECURITY;

CREATE FUNCTION gatepass.index_new_passes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO gatepass.search_terms
    SELECT event_id, unnest(gatepass.terms(holder_name, holder_email, holder_phone)), id, seat_id FROM new_passes
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE TRIGGER search_new AFTER INSERT ON gatepass.passes REFERENCING NEW TABLE AS new_passes
    EXECUTE FUNCTION gatepass.index_new_passes();

CREATE FUNCTION gatepass.replace_terms(_seat uuid, _source uuid, _old text[], _new text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    _event CONSTANT uuid := (SELECT event_id FROM gatepass.seats WHERE id = _seat);
BEGIN
    DELETE FROM gatepass.search_terms WHERE event_id = _event AND term = ANY (_old) AND source_id = _source;
    INSERT INTO gatepass.search_terms SELECT _event, unnest(_new), _source, _seat ON CONFLICT DO NOTHING;
END $$;

-- A pass that was replaced no longer leads to its seat. One that was refunded does, so that the door can say why.
CREATE FUNCTION gatepass.index_changed_pass() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.replace_terms(NEW.seat_id, NEW.id, gatepass.terms(OLD.holder_name, OLD.holder_email, OLD.holder_phone),
        CASE WHEN NEW.revoked_reason IN ('transferred', 'reissued') THEN NULL
             ELSE gatepass.terms(NEW.holder_name, NEW.holder_email, NEW.holder_phone) END);
    RETURN NULL;
END $$;
CREATE TRIGGER search_changed AFTER UPDATE OF holder_name, holder_email, holder_phone, revoked_reason ON gatepass.passes FOR EACH ROW
    WHEN ((OLD.holder_name, OLD.holder_email, OLD.holder_phone) IS DISTINCT FROM (NEW.holder_name, NEW.holder_email, NEW.holder_phone)
          OR NEW.revoked_reason IN ('transferred', 'reissued'))
    EXECUTE FUNCTION gatepass.index_changed_pass();

CREATE FUNCTION gatepass.index_member() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.replace_terms(NEW.seat_id, NEW.id, gatepass.terms(OLD.name, OLD.email, OLD.phone),
                                   gatepass.terms(NEW.name, NEW.email, NEW.phone));
    -- Here rather than on seats, so that a seat for one person pays nothing for it.
    IF TG_OP = 'INSERT' AND NEW.position = 0 THEN
        PERFORM gatepass.replace_terms(id, id, NULL, gatepass.terms(team_name, NULL, NULL)) FROM gatepass.seats WHERE id = NEW.seat_id;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER search AFTER INSERT OR UPDATE OF name, email, phone ON gatepass.team_members FOR EACH ROW
    EXECUTE FUNCTION gatepass.index_member();

CREATE FUNCTION gatepass.index_team_name() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM gatepass.replace_terms(NEW.id, NEW.id, gatepass.terms(OLD.team_name, NULL, NULL), gatepass.terms(NEW.team_name, NULL, NULL));
    RETURN NULL;
END $$;
CREATE TRIGGER search AFTER UPDATE OF team_name ON gatepass.seats FOR EACH ROW EXECUTE FUNCTION gatepass.index_team_name();

-- The first `_limit` terms that begin with `_start` or, with `_whole`, are just that.
CREATE FUNCTION gatepass.terms_from(_event uuid, _start text, _whole boolean, _limit integer)
RETURNS TABLE (term text, seat_id uuid) LANGUAGE sql STABLE AS $$
    SELECT term, seat_id FROM gatepass.search_terms
    WHERE event_id = _event AND term >= _start AND term <= _start || CASE WHEN _whole THEN '' ELSE chr(1114111) END
    ORDER BY term LIMIT _limit
$$;

-- Seats that match, the best first; a seat can come more than once. With `_whole_contacts`, an address or a number
-- has to be typed in full, so that it cannot be guessed letter by letter.
CREATE FUNCTION gatepass.search(_event uuid, _typed text, _whole_contacts boolean, _limit integer)
RETURNS SETOF uuid LANGUAGE plpgsql STABLE SET enable_sort = off SET jit = off AS $$
DECLARE
    _phrase CONSTANT text := left(gatepass.fold(_typed), 100);
    _words CONSTANT text[] := (string_to_array(_phrase, ' '))[:4];
    _digits CONSTANT text := ltrim(translate(_typed, '+ -().', ''), '0');
    _rows CONSTANT integer := 4 * _limit;
BEGIN
    IF _phrase = '' THEN
        RETURN;
    END IF;
    RETURN QUERY SELECT seat_id FROM gatepass.terms_from(_event, _phrase, false, _rows);
    RETURN QUERY SELECT seat_id FROM gatepass.terms_from(_event, '@' || _phrase, _whole_contacts, _rows);
    IF _digits ~ '^[0-9]{4,}$' THEN
        RETURN QUERY SELECT seat_id FROM gatepass.terms_from(_event, '#' || gatepass.national_digits(_typed), _whole_contacts, _rows);
        RETURN QUERY SELECT seat_id FROM gatepass.terms_from(_event, '<' || reverse(_digits), _whole_contacts, _rows);
    END IF;
    -- Words that are cut short or do not follow one another: among the first 300 names with each word.
    IF cardinality(_words) > 1 THEN
        RETURN QUERY SELECT found.seat_id FROM unnest(_words) AS word, gatepass.terms_from(_event, word, false, 300) AS found
            WHERE ' ' || found.term LIKE ALL (ARRAY(SELECT '% ' || other || '%' FROM unnest(_words) AS other)) LIMIT _rows;
    END IF;
END $$;
