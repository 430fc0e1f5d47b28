-- Macros for the usual questions. Their names, parameters and columns are public; see docs/analysts.md.
-- Tests hold each to the result table that it generalises.

create or replace macro adt_between(first_date, last_date) as table
    select site_id, direction, avg(vehicles_filled) as adt,
        count(vehicles_filled) as days_complete, count(*) as days_counted
    from volume_daily where date between first_date::date and last_date::date
    group by site_id, direction order by site_id, direction;
comment on macro table adt_between is 'The mean of the complete days between two dates, both included [veh/day]';

create or replace macro peak_hour_between(
    site, from_local, until_local, from_time := '00:00', until_time := '24:00'
) as table
    with motor as (
        select direction, lane, start_local, start_utc, interval_s,
            sum(vehicles) as vehicles, max(observed_s) as observed_s
        from counts
        where site_id = site::varchar and vehicle_class not in ('bicycle', 'pedestrian') and interval_s <= 3600
            -- Whole clock hours, to compare with volume_hourly.
            and start_local >= date_trunc('hour', from_local::timestamp)
            and start_local < until_local::timestamp + interval 1 hour
        group by all
    ), intervals as (
        select way as direction, start_local, start_utc, interval_s, sum(vehicles) as vehicles,
            epoch(start_utc) as begins, max(abs(observed_s / interval_s - 1)) as misfit,
            date_trunc('hour', start_local) as hour, epoch(start_utc) - epoch(start_local) as utc_offset,
            count(distinct (motor.direction, lane)) as channels
        from motor, unnest([direction, 'all']) as ways(way) group by way, start_local, start_utc, interval_s
    ), sound as (
        -- An hour that volume_hourly covers less than its intervals do has lost a lane, a class or a direction.
        select i.* from intervals i
        left join (from volume_hourly where site_id = site::varchar) h on h.direction = i.direction
            and h.hour = i.hour and epoch(h.hour_utc) - epoch(h.hour) = i.utc_offset
        qualify misfit <= 0.05 and not coalesce(h.excluded, false)
            and channels = max(channels) over (partition by i.direction, i.hour)
            and coalesce(h.coverage, 1) * 3600 >= 0.95 * least(
                sum(interval_s) over (partition by i.direction, i.hour, utc_offset),
                3600 - epoch(min(start_local) over (partition by i.direction, i.hour, utc_offset) - i.hour))
    ), windows as (
        select direction, start_local, start_utc, begins,
            round(sum(vehicles) over next_hour, 4) as volume,
            sum(interval_s) over next_hour = 3600 and max(begins + interval_s) over next_hour = begins + 3600 as whole,
            list({'at': begins, 'lasts': interval_s, 'vehicles': vehicles}) over next_hour as parts
        from sound
        window next_hour as (partition by direction order by begins range between current row and 3599 following)
    ), peaks as (
        from windows
        where whole and start_local >= from_local::timestamp and start_local + interval 1 hour <= until_local::timestamp
            -- Without hours of the day, a window may cross midnight.
            and start_local::time >= from_time::time
            and epoch(start_local::time) + 3600 <= epoch(until_time::time)
                + case when from_time::time = '00:00' and until_time::time = '24:00' then 3600 else 0 end
        qualify row_number() over (partition by direction order by volume desc, begins) = 1
    ), quarters as (
        select direction, start_local, volume, sum(part.vehicles) as vehicles,
            bool_and((part."at" - begins) % 900 + part.lasts <= 900) as fits
        from peaks, unnest(parts) as p(part) group by direction, start_local, volume, floor((part."at" - begins) / 900)
    )
    select site::varchar as site_id, direction, start_local, volume as vehicles,
        case when bool_and(fits) then 4 * max(quarters.vehicles) end as flow_rate_vph,
        volume / nullif(flow_rate_vph, 0) as phf
    from quarters group by site_id, direction, start_local, volume order by direction;
comment on macro table peak_hour_between is
    'A site''s highest 60 consecutive minutes within [from_local, until_local), and perhaps within a time of day';

create or replace macro speed_percentiles(
    sites, percentiles := [15, 50, 85], studies := null, directions := null, from_local := null, until_local := null
) as table
    with wanted as (
        from speed_summary
        where vehicle_class = 'all' and list_contains(sites::varchar[], site_id)
            and (studies is null or list_contains(studies::varchar[], study))
            and list_contains(coalesce(directions::varchar[], ['all']), direction)
    ), observed as (
        select w.site_id, w.study, w.direction, source, time, low, high, vehicles
        from (
            select site_id, study, direction, vehicle_class, 'single' as source, time_local as time,
                speed_kmh as low, speed_kmh as high, 1::double as vehicles
            from spot_speeds where speed_kmh is not null
            union all
            select site_id, study, direction, vehicle_class, 'binned', start_local, low_kmh, high_kmh, vehicles
            from speed_bins
        ) o join wanted w on (w.site_id, w.study) = (o.site_id, o.study) and w.direction in (o.direction, 'all')
        where o.vehicle_class not in ('bicycle', 'pedestrian') and list_contains(sites::varchar[], o.site_id)
    ), chosen as (
        -- Uploads may tell of the same vehicles twice. Take the rows that add up to what speed_summary counted.
        select site_id, study, direction, case
            when round(sum(vehicles)) = n then ['single', 'binned']
            when method <> 'pooled' and round(sum(vehicles) filter (source = method)) = n then [method]
            when from_local is null and until_local is null then []
            else error('the speed uploads of ' || site_id || ' overlap, so they cannot be cut by time') end as sources
        from wanted join observed using (site_id, study, direction) group by site_id, study, direction, n, method
    ), closed as (
        select site_id, study, direction, high as low, min(high - low) as width
        from observed where high > low group by all
    ), pieces as (
        select low, high, sum(vehicles) as vehicles from (
            -- An open top bin is as wide as the one below.
            select o.low, coalesce(o.high, o.low + coalesce(width, 10)) as high, vehicles
            from observed o join chosen using (site_id, study, direction)
            left join closed c on o.high is null
                and (c.site_id, c.study, c.direction, c.low) = (o.site_id, o.study, o.direction, o.low)
            where list_contains(sources, source) and (from_local is null or time >= from_local::timestamp)
                and (until_local is null or time < until_local::timestamp)
            union all
            select low_kmh, high_kmh, vehicles from speed_histogram join chosen using (site_id, study, direction)
            where vehicle_class = 'all' and len(sources) = 0
        ) where vehicles > 0 group by low, high
    ), corners as (
        select speed, sum(here) as here from (
            select low as speed, case when low = high then vehicles else 0 end as here from pieces
            union all select high, 0 from pieces
        ) group by speed
    ), curve as (
        select speed, here, sum(here) over (order by speed) + coalesce((
            select sum(vehicles * least((speed - low) / (high - low), 1)) from pieces where low < high and low < speed
        ), 0) as up_to
        from corners
    ), steps as (
        select *, lag(speed) over (order by speed) as speed_before, lag(up_to) over (order by speed) as up_to_before
        from curve
    ), asked as (
        select percentile, total, exact, case
            when not coalesce(percentile between 0 and 100, false) then error('a percentile is between 0 and 100')
            when exact then percentile / 100 * (total - 1)
            else greatest(percentile / 100, 1e-12) * total * (1 - 1e-12) end as place
        from unnest(percentiles) as p(percentile),
            (select sum(vehicles) as total, bool_and(low = high) as exact from pieces having total > 0)
    )
    -- Single speeds: linear between order statistics. With bins: read off the cumulative curve.
    select percentile, case when exact
            then min(speed) filter (up_to > floor(place)) * (1 - place % 1)
                + min(speed) filter (up_to > ceil(place)) * (place % 1)
            else min(case when up_to - here >= place
                then speed_before + (speed - speed_before) * (place - up_to_before) / (up_to - here - up_to_before)
                else speed end) filter (up_to >= place and coalesce(up_to_before, 0) < place) end as speed_kmh,
        round(total)::bigint as n, case when exact then 'single' else 'binned' end as method
    from asked, steps group by percentile, total, exact, place order by percentile;
comment on macro table speed_percentiles is
    'Percentiles of the motor vehicles'' speeds at a list of sites, pooled [km/h]';
