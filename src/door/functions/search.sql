-- Finding a seat by its terms.

-- The first `_limit` terms that begin with `_start` or, with `_whole`, are just that.
CREATE OR REPLACE FUNCTION gatepass.terms_from(_event uuid, _start text, _whole boolean, _limit integer)
RETURNS TABLE (term text, seat_id uuid) LANGUAGE sql STABLE AS $$
    SELECT term, seat_id FROM gatepass.search_terms
    WHERE event_id = _event AND term >= _start AND term <= _start || CASE WHEN _whole THEN '' ELSE chr(1114111) END
    ORDER BY term LIMIT _limit
$$;

-- Seats that match, the best first; a seat can come more than once. With `_whole_contacts`, an address or a number
-- has to be typed in full, so that it cannot be guessed letter by letter. Every step reads along the one
-- index whatever is typed, so its plan is pinned. A sort that remains then looks dear enough to compile.
CREATE OR REPLACE FUNCTION gatepass.search_index(_event uuid, _typed text, _whole_contacts boolean, _limit integer)
RETURNS SETOF uuid LANGUAGE plpgsql STABLE SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _phrase CONSTANT text := left(gatepass.fold(_typed), 100);
    _words CONSTANT text[] := (string_to_array(_phrase, ' '))[:4];
    _joined CONSTANT text := left(gatepass.squash(_phrase), 40);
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
            WHERE ' ' || found.term LIKE ALL (ARRAY(SELECT CASE WHEN octet_length(other) > 3 THEN '%' ELSE '% ' END || other || '%'
                                                    FROM unnest(_words) AS other)) LIMIT _rows;
    END IF;
    IF _joined NOT IN ('', left(_phrase, 40)) THEN
        RETURN QUERY SELECT seat_id FROM gatepass.terms_from(_event, _joined, false, _rows);
    END IF;
    IF octet_length(_joined) >= 3 THEN
        RETURN QUERY SELECT seat_id FROM gatepass.terms_from(_event, '~' || _joined, false, _rows);
    END IF;
END $$;

-- If no term begins with what was typed, it is looked for anywhere in the names. That reads 12,000 terms at most in
-- each of Latin and other scripts: all of an event of some thousands, and no more for a larger one.
CREATE OR REPLACE FUNCTION gatepass.search(_event uuid, _typed text, _whole_contacts boolean, _limit integer)
RETURNS SETOF uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY SELECT gatepass.search_index(_event, _typed, _whole_contacts, _limit);
    IF NOT FOUND THEN
        RETURN QUERY SELECT gatepass.search_within(_event, replace(left(gatepass.fold(_typed), 40), ' ', ''), _limit);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION gatepass.search_within(_event uuid, _part text, _limit integer)
RETURNS SETOF uuid LANGUAGE plpgsql STABLE SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _is_latin CONSTANT boolean := octet_length(_part) = length(_part);
    _first CONSTANT text := CASE WHEN _is_latin THEN 'a' ELSE chr(128) END;
    _last CONSTANT text := CASE WHEN _is_latin THEN '{' ELSE chr(1114111) END;
BEGIN
    RETURN QUERY SELECT seat_id
        FROM (SELECT term, seat_id FROM gatepass.search_terms WHERE event_id = _event AND term >= _first AND term < _last
              ORDER BY term LIMIT 12000) AS names
        WHERE length(_part) >= 3 AND strpos(replace(term, ' ', ''), _part) > 0 LIMIT 4 * _limit;
END $$;

-- The seats of the pass or the order whose id ends so. A pass that was given away no longer leads to its seat.
CREATE OR REPLACE FUNCTION gatepass.seats_by_reference(_event uuid, _ending text) RETURNS SETOF uuid
LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN QUERY SELECT seat_id FROM (
        SELECT seat_id, event_id FROM gatepass.passes
        WHERE right(id::text, 9) COLLATE "C" = _ending AND revoked_reason IS DISTINCT FROM 'transferred'
        UNION ALL
        SELECT s.id, s.event_id FROM gatepass.orders o JOIN gatepass.seats s ON s.order_id = o.id
        WHERE right(o.id::text, 9) COLLATE "C" = _ending
          AND EXISTS (SELECT FROM gatepass.passes p, gatepass.seat_at_door(p.seat_id, p.holder_id) AS shown
                      WHERE p.seat_id = s.id AND coalesce(p.revoked_reason, '') NOT IN ('transferred', 'reissued') AND shown.order_id = o.id)
        OFFSET 0) AS found WHERE event_id = _event;
END $$;
