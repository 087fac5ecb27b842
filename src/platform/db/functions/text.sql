-- Comparing text alike under every collation. The door's search terms are stored as `fold` makes them.

-- Lower case, no accents, and single spaces for punctuation. `lower` alone would follow the database's
-- collation, so the alphabets are spelled out. web/scanner/search.js does the same offline.
CREATE OR REPLACE FUNCTION gatepass.fold(_text text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT AS $$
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

-- Whether a name has this part, whatever the case. Only a name beyond ASCII pays for `fold`.
CREATE OR REPLACE FUNCTION gatepass.name_has(_name text, _part text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT strpos(lower(_name COLLATE "C"), lower(normalize(_part) COLLATE "C")) > 0
        OR octet_length(_name) <> length(_name) AND strpos(gatepass.fold(_name), nullif(gatepass.fold(_part), '')) > 0
$$;

-- Up to four letters from each place in a text, for an index that finds any part of it and needs no extension.
-- Indexes hold what this and `fold` return, so a change to either takes a migration that builds them again.
CREATE OR REPLACE FUNCTION gatepass.runs_of(_text text) RETURNS tsvector LANGUAGE plpgsql IMMUTABLE STRICT COST 10000 AS $$
DECLARE
    _folded CONSTANT text := gatepass.fold(_text);
    _runs text[] := '{}';
BEGIN
    FOR _start IN 1 .. length(_folded) LOOP
        _runs[_start] := substr(_folded, _start, 4);
    END LOOP;
    RETURN array_to_tsvector(_runs);
END $$;

-- Matches the runs of every text that has this part, and of a few more. Null for a part with no letter or digit.
CREATE OR REPLACE FUNCTION gatepass.runs_in(_part text) RETURNS tsquery LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    -- It has no quote or backslash.
    _folded CONSTANT text := nullif(gatepass.fold(_part), '');
BEGIN
    IF length(_folded) < 4 THEN
        RETURN ('''' || _folded || ''':*')::tsquery;
    END IF;
    RETURN (SELECT string_agg('''' || substr(_folded, start, 4) || '''', ' & ') FROM generate_series(1, length(_folded) - 3) AS start)::tsquery;
END $$;
