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

CREATE OR REPLACE FUNCTION gatepass.id_ends_with(_id uuid, _ending text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT right(_id::text, length(_ending)) = _ending
$$;
