-- Finding a seat by its terms.

-- The first `_limit` terms that begin with `_start` or, with `_whole`, are just that.
CREATE OR REPLACE FUNCTION gatepass.terms_from(_event uuid, _start text, _whole boolean, _limit integer)
RETURNS TABLE (term text, seat_id uuid) LANGUAGE sql STABLE AS $$
    SELECT term, seat_id FROM gatepass.search_terms
    WHERE event_id = _event AND term >= _start AND term <= _start || CASE WHEN _whole THEN '' ELSE chr(1114111) END
    ORDER BY term LIMIT _limit
$$;

-- Seats that match, the best first and each once. With `_whole_contacts`, an address or a number
-- has to be typed in full, so that it cannot be guessed letter by letter. Every step reads along the one
-- index whatever is typed, so its plan is pinned. A sort that remains then looks dear enough to compile.
CREATE OR REPLACE FUNCTION gatepass.search(_event uuid, _typed text, _whole_contacts boolean, _limit integer)
RETURNS SETOF uuid LANGUAGE plpgsql STABLE SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    _phrase CONSTANT text := left(gatepass.fold(_typed), 100);
    _joined text := replace(_phrase, ' ', '');
    _rows CONSTANT integer := 4 * _limit;
    _seats uuid[];
BEGIN
    IF _phrase = '' THEN
        RETURN;
    END IF;
    IF octet_length(_joined) <> length(_joined) THEN
        _joined := gatepass.squash(_joined);
    END IF;
    -- One statement, since each costs more to start than to run.
    _seats := ARRAY(
        SELECT seat_id FROM gatepass.terms_from(_event, _phrase, false, _rows)
        UNION ALL
        SELECT seat_id FROM gatepass.terms_from(_event, '@' || _phrase, _whole_contacts, _rows)
        UNION ALL
        -- Words that are cut short or do not follow one another: among the first 300 names with each word.
        (SELECT seat_id FROM unnest((string_to_array(_phrase, ' '))[:4]) AS word, gatepass.terms_from(_event, word, false, 300)
         WHERE _phrase LIKE '% %' AND ' ' || term LIKE ALL (ARRAY(
             SELECT CASE WHEN octet_length(other) > 3 THEN '%' ELSE '% ' END || other || '%'
             FROM unnest((string_to_array(_phrase, ' '))[:4]) AS other)) LIMIT _rows)
        UNION ALL
        SELECT seat_id FROM unnest(ARRAY[nullif(nullif(left(_joined, 40), left(_phrase, 40)), ''),
                                         CASE WHEN octet_length(_joined) >= 3 THEN '~' || left(_joined, 40) END]) AS start,
                            gatepass.terms_from(_event, start, false, _rows));
    IF _typed COLLATE "C" ~ '^[-+ ().0-9]+$' THEN
        _seats := _seats || gatepass.seats_by_phone(_event, _typed, _whole_contacts, _rows);
    END IF;
    -- That look grows with the event, so a larger one gets it only as a last resort, and the largest not at all.
    IF cardinality(_seats) < _rows AND (SELECT taken FROM gatepass.event_stock WHERE event_id = _event)
                                       <= (CASE cardinality(_seats) WHEN 0 THEN 10000 ELSE 5000 END) THEN
        _seats := _seats || gatepass.seats_by_any_part(_event, replace(left(_phrase, 40), ' ', ''), _rows);
    END IF;
    FOR _n IN 1 .. cardinality(_seats) LOOP
        IF array_position(_seats, _seats[_n]) = _n THEN
            RETURN NEXT _seats[_n];
        END IF;
    END LOOP;
END $$;

-- By the start of a number, with or without its country code, or by its end.
CREATE OR REPLACE FUNCTION gatepass.seats_by_phone(_event uuid, _typed text, _whole boolean, _rows integer)
RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    _digits CONSTANT text := ltrim(translate(_typed, '+ -().', ''), '0');
BEGIN
    RETURN ARRAY(SELECT seat_id FROM unnest(ARRAY['#' || gatepass.national_digits(_typed), '<' || reverse(_digits)]) AS start,
                                     gatepass.terms_from(_event, start, _whole, _rows) WHERE length(_digits) >= 4);
END $$;

-- No index serves a part from anywhere in a name, so this reads the terms, of Latin or of other scripts, up to a bound.
-- The scanner adds what it finds in its own list, whatever the size.
CREATE OR REPLACE FUNCTION gatepass.seats_by_any_part(_event uuid, _part text, _rows integer)
RETURNS uuid[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    _is_latin CONSTANT boolean := octet_length(_part) = length(_part);
    _first CONSTANT text := CASE WHEN _is_latin THEN 'a' ELSE chr(128) END;
    _last CONSTANT text := CASE WHEN _is_latin THEN '{' ELSE chr(1114111) END;
BEGIN
    RETURN ARRAY(SELECT seat_id
        FROM (SELECT term, seat_id FROM gatepass.search_terms WHERE event_id = _event AND term >= _first AND term < _last
              ORDER BY term LIMIT 40000) AS names
        WHERE length(_part) >= 3 AND strpos(replace(term, ' ', ''), _part) > 0 LIMIT _rows);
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
