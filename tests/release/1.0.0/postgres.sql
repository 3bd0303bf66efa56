SELECT pg_catalog.set_config('search_path', '', false);
CREATE FUNCTION public.dueline_count_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$ BEGIN INSERT INTO data_version (changes) VALUES (1); RETURN NULL; END $$;
CREATE FUNCTION public.dueline_job_delete() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$ BEGIN INSERT INTO job_feedback (job_id, inserted) VALUES (OLD.id, FALSE); RETURN NULL; END $$;
CREATE FUNCTION public.dueline_job_insert() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$ BEGIN INSERT INTO job_feedback (job_id, inserted) VALUES (NEW.id, TRUE); RETURN NULL; END $$;
CREATE FUNCTION public.dueline_job_update() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    AS $$ BEGIN INSERT INTO job_feedback (job_id, inserted) VALUES (NEW.id, FALSE); RETURN NULL; END $$;
CREATE TABLE public.account (
    name character varying NOT NULL,
    role character varying NOT NULL,
    password_hash character varying NOT NULL,
    CONSTRAINT account_role CHECK (((role)::text = ANY ((ARRAY['viewer'::character varying, 'operator'::character varying, 'supervisor'::character varying])::text[])))
);
CREATE TABLE public.activity (
    id bigint NOT NULL,
    machine_id character varying NOT NULL,
    kind character varying NOT NULL,
    start_at timestamp with time zone NOT NULL,
    end_at timestamp with time zone,
    job_id character varying,
    family character varying,
    minutes integer NOT NULL,
    done_minutes integer NOT NULL,
    progress_at timestamp with time zone,
    completed boolean NOT NULL,
    mode integer,
    expected_end_at timestamp with time zone,
    note character varying,
    assumed boolean NOT NULL,
    settled boolean NOT NULL,
    CONSTRAINT activity_kind CHECK (((kind)::text = ANY ((ARRAY['job'::character varying, 'stop'::character varying, 'down'::character varying, 'reading'::character varying])::text[])))
);
CREATE SEQUENCE public.activity_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.activity_id_seq OWNED BY public.activity.id;
CREATE TABLE public.calendar (
    id character varying NOT NULL
);
CREATE TABLE public.change_log (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    who character varying NOT NULL,
    action character varying NOT NULL,
    summary character varying NOT NULL,
    job_id character varying,
    machine_id character varying,
    fields json NOT NULL,
    undo json
);
CREATE SEQUENCE public.change_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.change_log_id_seq OWNED BY public.change_log.id;
CREATE TABLE public.closed_day (
    day date NOT NULL,
    activities integer NOT NULL
);
CREATE TABLE public.column_mapping (
    name character varying NOT NULL,
    content json NOT NULL
);
CREATE TABLE public.data_version (
    id bigint NOT NULL,
    changes bigint NOT NULL
);
CREATE SEQUENCE public.data_version_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.data_version_id_seq OWNED BY public.data_version.id;
CREATE TABLE public.day_outcome (
    day date NOT NULL,
    machine_id character varying NOT NULL,
    due_jobs integer NOT NULL,
    tardy_jobs integer NOT NULL,
    earliness_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL
);
CREATE TABLE public.dispatch_entry (
    machine_id character varying NOT NULL,
    "position" integer NOT NULL,
    kind character varying NOT NULL,
    job_id character varying,
    start_at timestamp with time zone NOT NULL,
    end_at timestamp with time zone NOT NULL,
    due_at timestamp with time zone,
    due_from_at timestamp with time zone,
    setup_end_at timestamp with time zone,
    mode integer,
    running boolean NOT NULL,
    overrunning boolean NOT NULL,
    frozen boolean NOT NULL,
    earliness_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    could_be_on_time boolean,
    why_late character varying,
    waits_for character varying
);
CREATE VIEW public.dispatch_list AS
 SELECT dispatch_entry.machine_id,
    dispatch_entry."position",
    dispatch_entry.kind,
    dispatch_entry.job_id,
    dispatch_entry.start_at,
    dispatch_entry.end_at,
    dispatch_entry.due_at,
    dispatch_entry.setup_end_at,
    dispatch_entry.mode,
    dispatch_entry.running,
    dispatch_entry.overrunning,
    dispatch_entry.why_late,
    dispatch_entry.waits_for
   FROM public.dispatch_entry;
CREATE TABLE public.downtime (
    id integer NOT NULL,
    machine_id character varying NOT NULL,
    start_at timestamp with time zone NOT NULL,
    end_at timestamp with time zone NOT NULL,
    reason character varying,
    clear_machine boolean DEFAULT false NOT NULL
);
CREATE SEQUENCE public.downtime_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.downtime_id_seq OWNED BY public.downtime.id;
CREATE TABLE public.dueline_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.extra_shift (
    id integer NOT NULL,
    machine_id character varying,
    calendar_id character varying,
    start_at timestamp with time zone NOT NULL,
    end_at timestamp with time zone NOT NULL,
    CONSTRAINT extra_shift_owner CHECK (((machine_id IS NULL) <> (calendar_id IS NULL)))
);
CREATE SEQUENCE public.extra_shift_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.extra_shift_id_seq OWNED BY public.extra_shift.id;
CREATE TABLE public.family (
    id character varying NOT NULL,
    prep_minutes integer DEFAULT 0 NOT NULL,
    tools json DEFAULT '{}'::json NOT NULL
);
CREATE TABLE public.holiday (
    calendar_id character varying NOT NULL,
    day date NOT NULL
);
CREATE TABLE public.imported_job (
    job_id character varying NOT NULL,
    last_set json NOT NULL
);
CREATE TABLE public.imported_plant_part (
    part character varying NOT NULL,
    last_set json NOT NULL
);
CREATE TABLE public.job (
    id character varying NOT NULL,
    machine_id character varying,
    machine_group character varying,
    duration_minutes integer NOT NULL,
    due_at timestamp with time zone,
    due_from_at timestamp with time zone,
    release_at timestamp with time zone,
    early_cost double precision,
    late_cost double precision,
    tardy_cost double precision,
    family character varying,
    may_pause boolean DEFAULT true NOT NULL,
    order_id character varying,
    step integer,
    lag_minutes integer DEFAULT 0 NOT NULL,
    status character varying DEFAULT 'open'::character varying NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    done_minutes integer DEFAULT 0 NOT NULL,
    pinned_at timestamp with time zone,
    CONSTRAINT job_status CHECK (((status)::text = ANY ((ARRAY['open'::character varying, 'held'::character varying, 'running'::character varying, 'done'::character varying, 'cancelled'::character varying])::text[])))
);
CREATE TABLE public.job_duration (
    job_id character varying NOT NULL,
    machine_id character varying NOT NULL,
    duration_minutes integer NOT NULL
);
CREATE TABLE public.job_feedback (
    id bigint NOT NULL,
    job_id character varying NOT NULL,
    inserted boolean NOT NULL
);
CREATE SEQUENCE public.job_feedback_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.job_feedback_id_seq OWNED BY public.job_feedback.id;
CREATE TABLE public.job_predecessor (
    job_id character varying NOT NULL,
    predecessor_id character varying NOT NULL
);
CREATE TABLE public.lease (
    id integer NOT NULL,
    holder character varying NOT NULL,
    term character varying,
    is_daemon boolean NOT NULL,
    ready boolean NOT NULL,
    host character varying NOT NULL,
    process_id integer NOT NULL,
    process_space character varying,
    renewed_at timestamp with time zone NOT NULL,
    takeover_seconds double precision NOT NULL,
    fresh_seconds double precision NOT NULL,
    CONSTRAINT lease_is_single CHECK ((id = 1))
);
CREATE TABLE public.machine (
    id character varying NOT NULL,
    name character varying,
    machine_group character varying,
    calendar_id character varying,
    max_jobs integer,
    periodic_anchor_at timestamp with time zone,
    periodic_every_minutes integer,
    periodic_duration_minutes integer,
    default_setup_minutes integer DEFAULT 0 NOT NULL,
    tool_change_minutes integer DEFAULT 0 NOT NULL
);
CREATE TABLE public.machine_plan (
    jobs integer NOT NULL,
    due_jobs integer NOT NULL,
    tardy_jobs integer NOT NULL,
    earliness_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    cost double precision NOT NULL,
    due_order_cost double precision NOT NULL,
    search_cost double precision NOT NULL,
    lower_bound double precision,
    machine_id character varying NOT NULL,
    planned_at timestamp with time zone NOT NULL,
    error character varying,
    fingerprint character varying NOT NULL,
    valid_until timestamp with time zone,
    searched_out boolean NOT NULL,
    arrivals json
);
CREATE TABLE public.machine_state (
    machine_id character varying NOT NULL,
    run_minutes integer DEFAULT 0 NOT NULL,
    jobs_run integer DEFAULT 0 NOT NULL,
    family character varying,
    tools json DEFAULT '{}'::json NOT NULL,
    prep_minutes integer DEFAULT 0 NOT NULL,
    as_of timestamp with time zone
);
CREATE TABLE public.maintenance_mode (
    machine_id character varying NOT NULL,
    max_run_minutes integer NOT NULL,
    duration_minutes integer NOT NULL,
    cost double precision DEFAULT '0'::double precision NOT NULL
);
CREATE TABLE public.plan_request (
    id bigint NOT NULL,
    requested_at timestamp with time zone NOT NULL,
    now_at timestamp with time zone,
    answered boolean NOT NULL,
    failure character varying
);
CREATE SEQUENCE public.plan_request_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.plan_request_id_seq OWNED BY public.plan_request.id;
CREATE TABLE public.planning_run (
    jobs integer NOT NULL,
    due_jobs integer NOT NULL,
    tardy_jobs integer NOT NULL,
    earliness_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    cost double precision NOT NULL,
    due_order_cost double precision NOT NULL,
    search_cost double precision NOT NULL,
    lower_bound double precision,
    id bigint NOT NULL,
    planned_at timestamp with time zone NOT NULL,
    confirmed_at timestamp with time zone NOT NULL,
    failed boolean NOT NULL,
    error character varying,
    data_version bigint NOT NULL,
    set_aside_jobs integer NOT NULL,
    seconds double precision NOT NULL,
    search_seconds double precision NOT NULL
);
CREATE SEQUENCE public.planning_run_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.planning_run_id_seq OWNED BY public.planning_run.id;
CREATE TABLE public.plant (
    timezone character varying NOT NULL,
    currency character varying NOT NULL,
    early_cost double precision NOT NULL,
    late_cost double precision NOT NULL,
    tardy_cost double precision NOT NULL,
    earliness_weight double precision NOT NULL,
    tardiness_weight double precision NOT NULL,
    tardy_jobs_weight double precision NOT NULL,
    makespan_weight double precision NOT NULL,
    safety_margin_minutes integer NOT NULL,
    frozen_horizon_minutes integer NOT NULL,
    min_saving double precision NOT NULL,
    min_saving_percent double precision NOT NULL,
    step_buffer_minutes integer NOT NULL,
    assumed_repair_minutes integer NOT NULL,
    assume_stops_done boolean NOT NULL,
    id integer NOT NULL,
    CONSTRAINT plant_is_single CHECK ((id = 1))
);
CREATE TABLE public.run_machine (
    jobs integer NOT NULL,
    due_jobs integer NOT NULL,
    tardy_jobs integer NOT NULL,
    earliness_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    cost double precision NOT NULL,
    due_order_cost double precision NOT NULL,
    search_cost double precision NOT NULL,
    lower_bound double precision,
    run_id bigint NOT NULL,
    machine_id character varying NOT NULL,
    changes character varying,
    error character varying
);
CREATE TABLE public.run_problem (
    run_id bigint NOT NULL,
    content bytea NOT NULL
);
CREATE TABLE public.scenario (
    name character varying NOT NULL,
    content json NOT NULL,
    saved_by character varying NOT NULL,
    saved_at timestamp with time zone NOT NULL
);
CREATE TABLE public.sent_alert (
    cause character varying NOT NULL
);
CREATE TABLE public.set_aside (
    job_id character varying NOT NULL,
    reason character varying NOT NULL
);
CREATE TABLE public.setup_time (
    machine_id character varying NOT NULL,
    from_family character varying NOT NULL,
    to_family character varying NOT NULL,
    minutes integer NOT NULL
);
CREATE TABLE public.shift (
    calendar_id character varying NOT NULL,
    weekday integer NOT NULL,
    start_minute integer NOT NULL,
    end_minute integer NOT NULL
);
CREATE TABLE public.sign_in (
    token_digest character varying NOT NULL,
    account_name character varying NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY public.activity ALTER COLUMN id SET DEFAULT nextval('public.activity_id_seq'::regclass);
ALTER TABLE ONLY public.change_log ALTER COLUMN id SET DEFAULT nextval('public.change_log_id_seq'::regclass);
ALTER TABLE ONLY public.data_version ALTER COLUMN id SET DEFAULT nextval('public.data_version_id_seq'::regclass);
ALTER TABLE ONLY public.downtime ALTER COLUMN id SET DEFAULT nextval('public.downtime_id_seq'::regclass);
ALTER TABLE ONLY public.extra_shift ALTER COLUMN id SET DEFAULT nextval('public.extra_shift_id_seq'::regclass);
ALTER TABLE ONLY public.job_feedback ALTER COLUMN id SET DEFAULT nextval('public.job_feedback_id_seq'::regclass);
ALTER TABLE ONLY public.plan_request ALTER COLUMN id SET DEFAULT nextval('public.plan_request_id_seq'::regclass);
ALTER TABLE ONLY public.planning_run ALTER COLUMN id SET DEFAULT nextval('public.planning_run_id_seq'::regclass);
INSERT INTO public.account VALUES ('supervisor', 'supervisor', '$argon2id$v=19$m=65536,t=3,p=4$tApPpZO/0s0D4ZWrFQ0OZw$UbGsmpIbfBQSBh86rM5k5kSNd46WBljW0ZymizsqXoc');
INSERT INTO public.account VALUES ('operator', 'operator', '$argon2id$v=19$m=65536,t=3,p=4$znDTohF6b4TEg9gX2l53aw$ncBNot7XS5H7EJhsMdhaA9QOYZbgx9ic5fW+YHjJiyM');
INSERT INTO public.activity VALUES (1, 'MILL-2', 'job', '2026-02-27 09:00:00+00', '2026-02-27 09:35:00+00', 'OLD-1', NULL, 30, 0, NULL, true, NULL, NULL, NULL, false, true);
INSERT INTO public.activity VALUES (7, 'OVEN', 'job', '2026-03-02 11:00:00+00', '2026-03-02 13:00:00+00', 'O1-20', NULL, 120, 0, NULL, true, NULL, NULL, NULL, false, false);
INSERT INTO public.activity VALUES (8, 'MILL-2', 'down', '2026-03-17 06:00:00+00', NULL, NULL, NULL, 0, 0, NULL, false, NULL, '2026-03-17 12:00:00+00', 'coolant pump', false, false);
INSERT INTO public.activity VALUES (9, 'MILL-1', 'job', '2026-03-17 08:40:00+00', NULL, 'B-2', 'alu', 50, 0, NULL, false, NULL, NULL, NULL, false, false);
INSERT INTO public.activity VALUES (2, 'MILL-1', 'job', '2026-03-02 06:00:00+00', '2026-03-02 07:30:00+00', '0070', 'Stahl gehärtet', 75, 40, '2026-03-02 06:40:00+00', true, NULL, NULL, NULL, false, true);
INSERT INTO public.activity VALUES (3, 'MILL-1', 'stop', '2026-03-02 07:30:00+00', '2026-03-02 08:00:00+00', NULL, NULL, 0, 0, NULL, false, 1, NULL, NULL, false, true);
INSERT INTO public.activity VALUES (5, 'MILL-1', 'down', '2026-03-02 08:20:00+00', '2026-03-02 09:00:00+00', NULL, NULL, 0, 0, NULL, false, NULL, NULL, NULL, false, true);
INSERT INTO public.activity VALUES (4, 'MILL-1', 'job', '2026-03-02 08:00:00+00', '2026-03-02 10:00:00+00', 'O1-10', 'alu', 60, 0, NULL, true, NULL, NULL, NULL, false, true);
INSERT INTO public.activity VALUES (6, 'MILL-2', 'reading', '2026-03-02 10:00:00+00', '2026-03-02 10:00:00+00', NULL, NULL, 45, 0, NULL, false, NULL, NULL, NULL, false, true);
INSERT INTO public.calendar VALUES ('two-shift');
INSERT INTO public.change_log VALUES (1, '2026-03-02 05:00:00+00', 'inbox', 'import', 'Imported plant.toml: 6 added, 0 changed, 0 unchanged', NULL, NULL, '{}', NULL);
INSERT INTO public.change_log VALUES (2, '2026-03-02 05:00:00+00', 'inbox', 'import', 'Imported jobs.csv: 9 added, 0 changed, 0 unchanged', NULL, NULL, '{}', NULL);
INSERT INTO public.change_log VALUES (3, '2026-03-02 06:00:00+00', 'supervisor', 'start', 'Started 0070 on MILL-1', '0070', 'MILL-1', '{"status": ["open", "running"], "started_at": [null, "2026-03-02T06:00:00Z"]}', '{"at": "2026-03-02T06:00:00Z", "before": [], "added": 2}');
INSERT INTO public.change_log VALUES (4, '2026-03-02 06:40:00+00', 'supervisor', 'progress', '40m of 0070 done', '0070', 'MILL-1', '{"done_minutes": [0, 40]}', '{"at": "2026-03-02T06:40:00Z", "before": [{"kind": "job", "id": 2, "job_id": "0070", "minutes": 75, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T06:00:00Z", "end_at": null, "family": "Stahl geh\u00e4rtet", "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO public.change_log VALUES (5, '2026-03-02 07:30:00+00', 'supervisor', 'done', 'Finished 0070', '0070', 'MILL-1', '{"status": ["running", "done"], "finished_at": [null, "2026-03-02T07:30:00Z"]}', '{"at": "2026-03-02T07:30:00Z", "before": [{"kind": "job", "id": 2, "job_id": "0070", "minutes": 75, "progress_at": "2026-03-02T06:40:00Z", "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T06:00:00Z", "end_at": null, "family": "Stahl geh\u00e4rtet", "done_minutes": 40, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO public.change_log VALUES (6, '2026-03-02 07:30:00+00', 'supervisor', 'stop-start', 'Began a stop on MILL-1', NULL, 'MILL-1', '{}', '{"at": "2026-03-02T07:30:00Z", "before": [], "added": 3}');
INSERT INTO public.change_log VALUES (7, '2026-03-02 08:00:00+00', 'supervisor', 'stop-done', 'Finished a stop on MILL-1', NULL, 'MILL-1', '{}', '{"at": "2026-03-02T08:00:00Z", "before": [{"kind": "stop", "id": 3, "job_id": null, "minutes": 0, "progress_at": null, "mode": 1, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T07:30:00Z", "end_at": null, "family": null, "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO public.change_log VALUES (8, '2026-03-02 08:00:00+00', 'supervisor', 'start', 'Started O1-10 on MILL-1', 'O1-10', 'MILL-1', '{"status": ["open", "running"], "started_at": [null, "2026-03-02T08:00:00Z"]}', '{"at": "2026-03-02T08:00:00Z", "before": [], "added": 4}');
INSERT INTO public.change_log VALUES (9, '2026-03-02 08:20:00+00', 'supervisor', 'down', 'MILL-1 is down', NULL, 'MILL-1', '{}', '{"at": "2026-03-02T08:20:00Z", "before": [], "added": 5}');
INSERT INTO public.change_log VALUES (10, '2026-03-02 09:00:00+00', 'supervisor', 'up', 'MILL-1 is up again', NULL, 'MILL-1', '{}', '{"at": "2026-03-02T09:00:00Z", "before": [{"kind": "down", "id": 5, "job_id": null, "minutes": 0, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T08:20:00Z", "end_at": null, "family": null, "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO public.change_log VALUES (11, '2026-03-02 10:00:00+00', 'supervisor', 'done', 'Finished O1-10', 'O1-10', 'MILL-1', '{"status": ["running", "done"], "finished_at": [null, "2026-03-02T10:00:00Z"]}', '{"at": "2026-03-02T10:00:00Z", "before": [{"kind": "job", "id": 4, "job_id": "O1-10", "minutes": 60, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T08:00:00Z", "end_at": null, "family": "alu", "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO public.change_log VALUES (12, '2026-03-02 10:00:00+00', 'supervisor', 'run', 'MILL-2 has run 45m since its last stop', NULL, 'MILL-2', '{}', '{"at": "2026-03-02T10:00:00Z", "before": [], "added": 6}');
INSERT INTO public.change_log VALUES (13, '2026-03-02 11:00:00+00', 'supervisor', 'start', 'Started O1-20 on OVEN', 'O1-20', 'OVEN', '{"status": ["open", "running"], "started_at": [null, "2026-03-02T11:00:00Z"]}', '{"at": "2026-03-02T11:00:00Z", "before": [], "added": 7}');
INSERT INTO public.change_log VALUES (14, '2026-03-02 13:00:00+00', 'supervisor', 'done', 'Finished O1-20', 'O1-20', 'OVEN', '{"status": ["running", "done"], "finished_at": [null, "2026-03-02T13:00:00Z"]}', '{"at": "2026-03-02T13:00:00Z", "before": [{"kind": "job", "id": 7, "job_id": "O1-20", "minutes": 120, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "OVEN", "start_at": "2026-03-02T11:00:00Z", "end_at": null, "family": null, "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO public.change_log VALUES (15, '2026-03-02 14:00:00+00', 'supervisor', 'cancel', 'Cancelled D-4', 'D-4', NULL, '{"status": ["open", "cancelled"]}', '{"at": "2026-03-02T14:00:00Z", "before": [], "added": null}');
INSERT INTO public.change_log VALUES (16, '2026-03-17 06:00:00+00', 'supervisor', 'plant', 'Changed the plant''s late_cost', NULL, NULL, '{"late_cost": [12.0, 14.5]}', NULL);
INSERT INTO public.change_log VALUES (17, '2026-03-17 06:00:00+00', 'supervisor', 'edit', 'Changed duration_minutes of B-2', 'B-2', NULL, '{"duration_minutes": [40, 50]}', NULL);
INSERT INTO public.change_log VALUES (18, '2026-03-17 06:00:00+00', 'supervisor', 'add', 'Added Rush ''ü''', 'Rush ''ü''', NULL, '{"id": [null, "Rush ''\u00fc''"], "machine_id": [null, "MILL-1"], "duration_minutes": [null, 45], "due_at": [null, "2026-03-17T09:00:00Z"]}', NULL);
INSERT INTO public.change_log VALUES (19, '2026-03-17 06:00:00+00', 'supervisor', 'pin', 'Pinned Rush ''ü''', 'Rush ''ü''', NULL, '{"pinned_at": [null, "2026-03-17T06:00:00Z"]}', NULL);
INSERT INTO public.change_log VALUES (20, '2026-03-17 06:00:00+00', 'supervisor', 'hold', 'Held B-2', 'B-2', NULL, '{"status": ["open", "held"]}', NULL);
INSERT INTO public.change_log VALUES (21, '2026-03-17 06:00:00+00', 'supervisor', 'undo', 'Took back: Held B-2', 'B-2', NULL, '{"status": ["held", "open"]}', NULL);
INSERT INTO public.change_log VALUES (22, '2026-03-17 06:00:00+00', 'supervisor', 'down', 'MILL-2 is down: coolant pump', NULL, 'MILL-2', '{}', '{"at": "2026-03-17T06:00:00Z", "before": [], "added": 8}');
INSERT INTO public.change_log VALUES (23, '2026-03-17 08:40:00+00', 'supervisor', 'start', 'Started B-2 on MILL-1', 'B-2', 'MILL-1', '{"status": ["open", "running"], "started_at": [null, "2026-03-17T08:40:00Z"]}', '{"at": "2026-03-17T08:40:00Z", "before": [], "added": 9}');
INSERT INTO public.closed_day VALUES ('2026-03-02', 6);
INSERT INTO public.closed_day VALUES ('2026-02-27', 1);
INSERT INTO public.column_mapping VALUES ('erp', '{"columns": {"id": ["Ord", "Seq"], "machine": ["Ctr"], "group": ["CtrGrp"], "duration": ["SetupTm"], "time_per_piece": ["CycleTm"], "quantity": ["Qty"], "unit": ["TmUnit"], "due": ["NeedDt", "NeedTm"], "due_from": ["FromDt"], "release": ["RelDt"], "early_cost": ["ECost"], "late_cost": ["LCost"], "tardy_cost": ["TCost"], "family": [], "may_pause": ["Split"], "order": ["Ord"], "step": ["Seq"], "predecessors": ["Pred"], "lag": ["MoveTm"], "machine_durations": ["AltTm"], "status": ["Stat"], "started": ["BegDt"], "finished": ["EndDt"], "progress": ["ActTm"], "pinned": ["PinDt"]}, "duration_unit": "hours", "date_order": "month-first", "decimal_mark": ",", "encoding": "windows-1252", "sheet": "Open orders", "statuses": {"R": "open", "H": "held"}, "machines": {"4200": "MILL-1"}}');
INSERT INTO public.data_version VALUES (0, 87);
INSERT INTO public.data_version VALUES (88, 1);
INSERT INTO public.day_outcome VALUES ('2026-03-02', 'OVEN', 1, 0, 2, 0);
INSERT INTO public.day_outcome VALUES ('2026-03-02', 'MILL-1', 1, 1, 0, 7.25);
INSERT INTO public.day_outcome VALUES ('2026-02-27', 'MILL-2', 1, 0, 0.7083333333333334, 0);
INSERT INTO public.dispatch_entry VALUES ('MILL-2', 1, 'job', 'B-3', '2026-03-17 19:01:00+00', '2026-03-18 05:01:00+00', '2026-03-18 22:59:00+00', '2026-03-17 23:00:00+00', NULL, NULL, false, false, false, 0, 0, NULL, NULL, 'its due time, since it would be early otherwise');
INSERT INTO public.dispatch_entry VALUES ('MILL-1', 1, 'job', 'B-2', '2026-03-17 08:40:00+00', '2026-03-17 09:30:00+00', '2026-03-17 13:00:00+00', '2026-03-17 09:00:00+00', NULL, NULL, true, false, false, 0, 0, NULL, NULL, NULL);
INSERT INTO public.dispatch_entry VALUES ('MILL-1', 2, 'job', 'Rush ''ü''', '2026-03-17 09:30:00+00', '2026-03-17 10:15:00+00', '2026-03-17 09:00:00+00', NULL, NULL, NULL, false, false, true, 0, 18.125, false, 'Ends 1h 15m late on MILL-1. It cannot end sooner. In its way: B-2 (30m).', NULL);
INSERT INTO public.dispatch_entry VALUES ('MILL-1', 3, 'maintenance', NULL, '2026-03-17 10:15:00+00', '2026-03-17 10:45:00+00', NULL, NULL, NULL, 1, false, false, false, 0, 0, NULL, NULL, NULL);
INSERT INTO public.dispatch_entry VALUES ('MILL-1', 4, 'job', 'B-4', '2026-03-18 05:00:00+00', '2026-03-18 10:00:00+00', '2026-03-18 11:00:00+00', NULL, NULL, NULL, false, false, false, 0.5, 0, NULL, NULL, 'its due time, since it would be early otherwise');
INSERT INTO public.downtime VALUES (1, 'MILL-1', '2026-03-18 23:00:00+00', '2026-03-19 23:00:00+00', 'overhaul', true);
INSERT INTO public.dueline_version VALUES ('0006');
INSERT INTO public.extra_shift VALUES (1, NULL, 'two-shift', '2026-03-21 07:00:00+00', '2026-03-21 11:00:00+00');
INSERT INTO public.extra_shift VALUES (2, 'MILL-2', NULL, '2026-03-22 05:00:00+00', '2026-03-22 09:00:00+00');
INSERT INTO public.family VALUES ('Stahl gehärtet', 15, '{"spindle": "carbide-12"}');
INSERT INTO public.holiday VALUES ('two-shift', '2026-04-03');
INSERT INTO public.imported_job VALUES ('0070', '{"duration_minutes": 75, "durations": {}, "family": "Stahl geh\u00e4rtet", "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": 1772434800}');
INSERT INTO public.imported_job VALUES ('O1-10', '{"duration_minutes": 60, "durations": {}, "family": "alu", "may_pause": true, "order_id": "O1", "step": 10, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": null}');
INSERT INTO public.imported_job VALUES ('O1-20', '{"duration_minutes": 120, "durations": {}, "family": null, "may_pause": false, "order_id": "O1", "step": 20, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 30, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "OVEN", "due_at": 1772470800}');
INSERT INTO public.imported_job VALUES ('B-2', '{"duration_minutes": 40, "durations": {}, "family": "alu", "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": 0.25, "late_cost": 25.0, "tardy_cost": 150.0, "lag_minutes": 0, "due_from_at": 1773738000, "release_at": 1773637200, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": 1773752400}');
INSERT INTO public.imported_job VALUES ('B-3', '{"duration_minutes": 90, "durations": {"MILL-2": 120}, "family": "Stahl geh\u00e4rtet", "may_pause": true, "order_id": null, "step": null, "after": ["B-2"], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": 1773788400, "release_at": null, "started_at": null, "finished_at": null, "machine_id": null, "machine_group": "mills", "due_at": 1773874740}');
INSERT INTO public.imported_job VALUES ('B-4', '{"duration_minutes": 300, "durations": {}, "family": "alu", "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": 1773831600}');
INSERT INTO public.imported_job VALUES ('C-3', '{"duration_minutes": 45, "durations": {}, "family": null, "may_pause": true, "order_id": null, "step": null, "after": [], "status": "held", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "OVEN", "due_at": null}');
INSERT INTO public.imported_job VALUES ('D-4', '{"duration_minutes": 45, "durations": {}, "family": null, "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "OVEN", "due_at": null}');
INSERT INTO public.imported_job VALUES ('OLD-1', '{"duration_minutes": 30, "durations": {}, "family": null, "may_pause": true, "order_id": null, "step": null, "after": [], "status": "done", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": 1772182800, "finished_at": 1772184900, "machine_id": "MILL-2", "due_at": 1772190000}');
INSERT INTO public.imported_plant_part VALUES ('plant', '{"timezone": "{\"timezone\": \"Europe/Berlin\"}", "currency": "{\"currency\": \"CHF\"}", "objective.earliness": "{\"earliness_weight\": 1.0}", "objective.tardiness": "{\"tardiness_weight\": 2.0}", "objective.tardy_jobs": "{\"tardy_jobs_weight\": 0.5}", "objective.makespan": "{\"makespan_weight\": 0.25}", "costs.early_cost": "{\"early_cost\": 0.5}", "costs.late_cost": "{\"late_cost\": 12.0}", "costs.tardy_cost": "{\"tardy_cost\": 80.0}", "planning.safety_margin": "{\"safety_margin_minutes\": 60.0}", "planning.frozen_horizon": "{\"frozen_horizon_minutes\": 20.0}", "planning.min_saving": "{\"min_saving\": 4.0}", "planning.min_saving_percent": "{\"min_saving_percent\": 3.0}", "planning.step_buffer": "{\"step_buffer_minutes\": 45.0}", "planning.assumed_repair": "{\"assumed_repair_minutes\": 90.0}", "planning.assume_stops_done": "{\"assume_stops_done\": false}"}');
INSERT INTO public.imported_plant_part VALUES ('calendars.two-shift', '{"shifts": "{\"rows\": [{\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 0.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 0.0}, {\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 1.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 1.0}, {\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 2.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 2.0}, {\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 3.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 3.0}, {\"end_minute\": 1800.0, \"start_minute\": 1320.0, \"weekday\": 4.0}]}", "holidays": ["{\"day\": \"2026-04-03\"}"], "extra_shifts": ["{\"end_at\": \"2026-03-21T11:00:00Z\", \"start_at\": \"2026-03-21T07:00:00Z\"}"]}');
INSERT INTO public.imported_plant_part VALUES ('families.Stahl gehärtet', '{"tools": "{\"tools\": {\"spindle\": \"carbide-12\"}}", "prep": "{\"prep_minutes\": 15.0}"}');
INSERT INTO public.imported_plant_part VALUES ('machines.MILL-1', '{"name": "{\"name\": \"Five-axis mill\"}", "group": "{\"machine_group\": \"mills\"}", "calendar": "{\"calendar_id\": \"two-shift\"}", "maintenance": "{\"max_jobs\": 3.0, \"periodic_anchor_at\": null, \"periodic_duration_minutes\": null, \"periodic_every_minutes\": null, \"rows\": [{\"cost\": 0.0, \"duration_minutes\": 30.0, \"max_run_minutes\": 480.0}, {\"cost\": 20.0, \"duration_minutes\": 50.0, \"max_run_minutes\": 720.0}]}", "setups.default": "{\"default_setup_minutes\": 10.0}", "setups.tool_change": "{\"tool_change_minutes\": 4.0}", "setups.times": "{\"rows\": [{\"from_family\": \"alu\", \"minutes\": 20.0, \"to_family\": \"Stahl geh\\u00e4rtet\"}]}", "downtime": ["{\"clear_machine\": true, \"end_at\": \"2026-03-19T23:00:00Z\", \"reason\": \"overhaul\", \"start_at\": \"2026-03-18T23:00:00Z\"}"], "extra_shifts": [], "starting state": "{\"family\": \"alu\", \"jobs_run\": 1.0, \"prep_minutes\": 5.0, \"run_minutes\": 180.0, \"tools\": {\"spindle\": \"hss-10\"}}"}');
INSERT INTO public.imported_plant_part VALUES ('machines.MILL-2', '{"name": "{\"name\": null}", "group": "{\"machine_group\": \"mills\"}", "calendar": "{\"calendar_id\": \"two-shift\"}", "maintenance": "{\"max_jobs\": null, \"periodic_anchor_at\": null, \"periodic_duration_minutes\": null, \"periodic_every_minutes\": null, \"rows\": []}", "setups.default": "{\"default_setup_minutes\": 0.0}", "setups.tool_change": "{\"tool_change_minutes\": 0.0}", "setups.times": "{\"rows\": []}", "downtime": [], "extra_shifts": ["{\"end_at\": \"2026-03-22T09:00:00Z\", \"start_at\": \"2026-03-22T05:00:00Z\"}"], "starting state": "{}"}');
INSERT INTO public.imported_plant_part VALUES ('machines.OVEN', '{"name": "{\"name\": null}", "group": "{\"machine_group\": null}", "calendar": "{\"calendar_id\": null}", "maintenance": "{\"max_jobs\": null, \"periodic_anchor_at\": \"2026-03-04T03:00:00Z\", \"periodic_duration_minutes\": 120.0, \"periodic_every_minutes\": 9960.0, \"rows\": []}", "setups.default": "{\"default_setup_minutes\": 0.0}", "setups.tool_change": "{\"tool_change_minutes\": 0.0}", "setups.times": "{\"rows\": []}", "downtime": [], "extra_shifts": [], "starting state": "{}"}');
INSERT INTO public.job VALUES ('B-4', 'MILL-1', NULL, 300, '2026-03-18 11:00:00+00', NULL, NULL, NULL, NULL, NULL, 'alu', true, NULL, NULL, 0, 'open', NULL, NULL, 0, NULL);
INSERT INTO public.job VALUES ('C-3', 'OVEN', NULL, 45, NULL, NULL, NULL, NULL, NULL, NULL, NULL, true, NULL, NULL, 0, 'held', NULL, NULL, 0, NULL);
INSERT INTO public.job VALUES ('OLD-1', 'MILL-2', NULL, 30, '2026-02-27 11:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, true, NULL, NULL, 0, 'done', '2026-02-27 09:00:00+00', '2026-02-27 09:35:00+00', 0, NULL);
INSERT INTO public.job VALUES ('B-3', NULL, 'mills', 90, '2026-03-18 22:59:00+00', '2026-03-17 23:00:00+00', NULL, NULL, NULL, NULL, 'Stahl gehärtet', true, NULL, NULL, 0, 'open', NULL, NULL, 0, NULL);
INSERT INTO public.job VALUES ('0070', 'MILL-1', NULL, 75, '2026-03-02 07:00:00+00', NULL, NULL, NULL, NULL, NULL, 'Stahl gehärtet', true, NULL, NULL, 0, 'done', '2026-03-02 06:00:00+00', '2026-03-02 07:30:00+00', 40, NULL);
INSERT INTO public.job VALUES ('O1-10', 'MILL-1', NULL, 60, NULL, NULL, NULL, NULL, NULL, NULL, 'alu', true, 'O1', 10, 0, 'done', '2026-03-02 08:00:00+00', '2026-03-02 10:00:00+00', 0, NULL);
INSERT INTO public.job VALUES ('O1-20', 'OVEN', NULL, 120, '2026-03-02 17:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, false, 'O1', 20, 30, 'done', '2026-03-02 11:00:00+00', '2026-03-02 13:00:00+00', 0, NULL);
INSERT INTO public.job VALUES ('D-4', 'OVEN', NULL, 45, NULL, NULL, NULL, NULL, NULL, NULL, NULL, true, NULL, NULL, 0, 'cancelled', NULL, NULL, 0, NULL);
INSERT INTO public.job VALUES ('Rush ''ü''', 'MILL-1', NULL, 45, '2026-03-17 09:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, true, NULL, NULL, 0, 'open', NULL, NULL, 0, '2026-03-17 06:00:00+00');
INSERT INTO public.job VALUES ('ERP-1', 'LASER', NULL, 30, NULL, NULL, NULL, NULL, NULL, NULL, NULL, true, NULL, NULL, 0, 'open', NULL, NULL, 0, NULL);
INSERT INTO public.job VALUES ('B-2', 'MILL-1', NULL, 50, '2026-03-17 13:00:00+00', '2026-03-17 09:00:00+00', '2026-03-16 05:00:00+00', 0.25, 25, 150, 'alu', true, NULL, NULL, 0, 'running', '2026-03-17 08:40:00+00', NULL, 15, NULL);
INSERT INTO public.job_duration VALUES ('B-3', 'MILL-2', 120);
INSERT INTO public.job_feedback VALUES (10, 'B-2', false);
INSERT INTO public.job_predecessor VALUES ('B-3', 'B-2');
INSERT INTO public.lease VALUES (1, 'dueline planner 12f43f1cc843', 'e584a306c7274e8890e79e92a76ac67b', true, false, 'planner', 1, NULL, '2026-03-17 09:00:00+00', 15, 180);
INSERT INTO public.machine VALUES ('MILL-1', 'Five-axis mill', 'mills', 'two-shift', 3, NULL, NULL, NULL, 10, 4);
INSERT INTO public.machine VALUES ('MILL-2', NULL, 'mills', 'two-shift', NULL, NULL, NULL, NULL, 0, 0);
INSERT INTO public.machine VALUES ('OVEN', NULL, NULL, NULL, NULL, '2026-03-04 03:00:00+00', 9960, 120, 0, 0);
INSERT INTO public.machine_plan VALUES (3, 3, 1, 0.5, 18.125, 83, 83, 82.5, 77.9375, 'MILL-1', '2026-03-17 09:00:00+00', NULL, '5c1532da9b69de0812e156b66257a0cd', '2026-03-17 09:30:00+00', true, '{"minutes": 9619.669040016974, "jobs": 2.405560772680283, "work": [163.7698852914839, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "squares": 12356.57445958642}');
INSERT INTO public.machine_plan VALUES (1, 1, 0, 0, 0, 0, 0, 0, 0, 'MILL-2', '2026-03-17 09:00:00+00', NULL, '5c1532da9b69de0812e156b66257a0cd', '2026-03-17 11:59:00+00', true, '{"minutes": 9470.98533598942, "jobs": 0.0, "work": [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "squares": 0.0}');
INSERT INTO public.machine_plan VALUES (0, 0, 0, 0, 0, 0, 0, 0, 0, 'OVEN', '2026-03-17 09:00:00+00', NULL, 'd275a209525387595e9916c13a1e6d7e', NULL, true, '{"minutes": 21267.068887860718, "jobs": 0.4589988677683232, "work": [0.0, 55.079864132198786, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "squares": 6609.583695863855}');
INSERT INTO public.machine_state VALUES ('OVEN', 0, 0, NULL, '{}', 0, '2026-03-02 05:00:00+00');
INSERT INTO public.machine_state VALUES ('MILL-1', 70, 1, 'alu', '{"spindle": "carbide-12"}', 0, '2026-03-02 08:10:00+00');
INSERT INTO public.machine_state VALUES ('MILL-2', 45, 0, NULL, '{}', 0, '2026-03-02 05:00:00+00');
INSERT INTO public.maintenance_mode VALUES ('MILL-1', 480, 30, 0);
INSERT INTO public.maintenance_mode VALUES ('MILL-1', 720, 50, 20);
INSERT INTO public.plan_request VALUES (1, '2026-03-17 09:00:00+00', NULL, true, NULL);
INSERT INTO public.planning_run VALUES (7, 5, 1, 1, 1.7999999999999998, 141.725, 141.725, 140.725, 84.41666666666667, 1, '2026-03-02 05:30:00+00', '2026-03-02 05:30:00+00', false, NULL, 46, 0, 0.1693628559987701, 0.0083611749978445);
INSERT INTO public.planning_run VALUES (3, 3, 0, 0.5, 0, 95.25, 95.25, 94.75, 82.04166666666667, 2, '2026-03-02 15:00:00+00', '2026-03-02 15:00:00+00', false, NULL, 67, 0, 0.02167862900023465, 0.004397314998641377);
INSERT INTO public.planning_run VALUES (4, 4, 1, 0.5, 18.125, 83, 83, 82.5, 77.9375, 3, '2026-03-17 09:00:00+00', '2026-03-17 09:00:00+00', false, NULL, 87, 1, 0.030765172999963397, 0.003981397996540181);
INSERT INTO public.plant VALUES ('Europe/Berlin', 'CHF', 0.5, 14.5, 80, 1, 2, 0.5, 0.25, 60, 20, 4, 3, 45, 90, false, 1);
INSERT INTO public.run_machine VALUES (4, 3, 1, 0.5, 1.7999999999999998, 141.225, 141.225, 140.725, 84.41666666666667, 1, 'MILL-1', 'Added: 0070, O1-10, B-2 and B-4.
Now late: 0070.', NULL);
INSERT INTO public.run_machine VALUES (1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 'MILL-2', 'Added: B-3.', NULL);
INSERT INTO public.run_machine VALUES (2, 1, 0, 0.5, 0, 0.5, 0.5, 0, 0, 1, 'OVEN', 'Added: O1-20 and D-4.', NULL);
INSERT INTO public.run_machine VALUES (2, 2, 0, 0.5, 0, 95.25, 95.25, 94.75, 82.04166666666667, 2, 'MILL-1', 'Done: 0070 and O1-10.
A maintenance stop was done.
The machine is repaired.', NULL);
INSERT INTO public.run_machine VALUES (1, 1, 0, 0, 0, 0, 0, 0, 0, 2, 'MILL-2', NULL, NULL);
INSERT INTO public.run_machine VALUES (0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 'OVEN', 'Done: O1-20.
Cancelled or removed: D-4.', NULL);
INSERT INTO public.run_machine VALUES (3, 3, 1, 0.5, 18.125, 83, 83, 82.5, 77.9375, 3, 'MILL-1', 'Started: B-2.
Added: Rush ''ü''.
Now late: Rush ''ü''.
Times moved by up to 30m.', NULL);
INSERT INTO public.run_machine VALUES (1, 1, 0, 0, 0, 0, 0, 0, 0, 3, 'MILL-2', 'The machine is down.', NULL);
INSERT INTO public.run_machine VALUES (0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 'OVEN', NULL, NULL);
INSERT INTO public.run_problem VALUES (3, '\x1f8b0800000000000003cd54c16adb4010fd95b0975ce4b0bbd2ca928e811e0a690b2df4628c594beb786359322bc94d10fa9b7e466ff9b1be912c3b76132881427df18e766676e6bd79d3b2ad4ed7b630154b662db3194bd8a78f777713c13ca6f7dae67a999bc5ca955b96f8dc83bb2d6a53e822352c69d9c61614d254fade20625b66874c5bfdb8704dc192204254d6385ddb12a6cf3baf4596c3ed549edd2a586959d52c91fc8677738f21c7a22a172bed5822c899421fca25eaf53d4687e3b5ec3cb674466fa897196546009f7b332942eec930a0b31f72ee29de9f95828f1abeab08754641ef1fc3c98b61e02c7884002164d45b52069416c9c9f24304098567c852945a44c160c53eddc551d857c0233c25853fd423251524a7fd0bd29f224e2a25e2391aceca1f456db740770647e4f0e9315c54a66e7668ad652bbdb5f91360d77903d033b3d24d0ecc04e0a1d0de89eef0f7add6ebfceadeac9f7fbadaf4c076c0a92ecb7c91ae7501da9260b0fbb06a0746737c64a9764b9b9989900c013b677647a463158346b6b28f06eccfd8d7a65a5f5d3fffba667362f7344512e59d282174a8e3f75013c63d9008fd3f683ab1718e4c1812be070cbe7cfff09954f1aa6676c6d932b3291cccde38f019a3c7975ae9e77d651de981e61090bff12c06b623b50cc218857c3bf1693c8eda6b4769273112f73297bdaa90386bc0b91440978e07c1430250a0c98dae704bf23f8edee55ca109edf2a7c5a05e889747fef9cf63b9aecdd14106227cf99b6208b5cbc60c11e97fc4f17612bcd1080435162f14157fa18d7f58d469e85fc73850636528eba28e77600176cbe583496bbbef372f65a4bd0dbec50d091fe01d6c39da4f874dc96f144de1c6543b8d1d4cec5ca24f72a6b56287edf1c7da68ff6e45a018d575dd6f2016e59d57060000');
INSERT INTO public.scenario VALUES ('longer runs', '{"maintenance": [{"kind": "usage", "modes": [{"max_run": 600, "duration": 40, "cost": 5.0}], "max_jobs": 6, "machine": "MILL-1"}, {"kind": "periodic", "first": "2026-03-18T04:00:00", "every": 4200, "duration": 120, "machine": "OVEN"}], "breakdowns": [{"machine": "MILL-1", "from": "2026-03-18T08:00:00", "to": "2026-03-18T11:00:00+01:00"}, {"machine": "OVEN", "duration": 120}], "extra_shifts": [{"machine": "mills", "from": "2026-03-28", "to": "2026-03-28"}, {"machine": "MILL-2", "from": "2026-03-29T08:00:00", "duration": 240}], "add_jobs": [{"id": "Q-1", "machine": "mills", "duration": 120, "due": "2026-03-20", "release": "2026-03-18T06:00:00", "family": "alu", "early_cost": 1.0, "late_cost": 40.0}, {"id": "Q-2", "steps": [{"machine": "MILL-1", "duration": 60, "family": "alu"}, {"machine": "OVEN", "duration": 180, "lag": 20}]}], "change_jobs": [{"id": "B-4", "machine": "MILL-2", "duration": 240, "due": "2026-03-20T12:00:00", "release": "2026-03-18", "family": "alu", "early_cost": 0.0, "late_cost": 15.0}], "drop_jobs": [{"id": "C-3"}], "costs": {"early_cost": 2.0, "late_cost": 30.0, "tardy_cost": 50.0}, "objective": {"earliness": 1.0, "tardiness": 1.0, "tardy_jobs": 1.0, "makespan": 0.0}}', 'supervisor', '2026-03-17 09:00:00+00');
INSERT INTO public.sent_alert VALUES ('late 0123456789abcdef0123');
INSERT INTO public.set_aside VALUES ('ERP-1', 'Its machine ''LASER'' is unknown.');
INSERT INTO public.setup_time VALUES ('MILL-1', 'alu', 'Stahl gehärtet', 20);
INSERT INTO public.shift VALUES ('two-shift', 0, 360, 840);
INSERT INTO public.shift VALUES ('two-shift', 0, 840, 1320);
INSERT INTO public.shift VALUES ('two-shift', 1, 360, 840);
INSERT INTO public.shift VALUES ('two-shift', 1, 840, 1320);
INSERT INTO public.shift VALUES ('two-shift', 2, 360, 840);
INSERT INTO public.shift VALUES ('two-shift', 2, 840, 1320);
INSERT INTO public.shift VALUES ('two-shift', 3, 360, 840);
INSERT INTO public.shift VALUES ('two-shift', 3, 840, 1320);
INSERT INTO public.shift VALUES ('two-shift', 4, 1320, 1800);
INSERT INTO public.sign_in VALUES ('9bc375915ebc8a6766e210097329e9588ba80b298c8a29566dcd6c0a779b6c33', 'supervisor', '2026-03-18 01:00:00+00');
SELECT pg_catalog.setval('public.activity_id_seq', 9, true);
SELECT pg_catalog.setval('public.change_log_id_seq', 23, true);
SELECT pg_catalog.setval('public.data_version_id_seq', 88, true);
SELECT pg_catalog.setval('public.downtime_id_seq', 1, true);
SELECT pg_catalog.setval('public.extra_shift_id_seq', 2, true);
SELECT pg_catalog.setval('public.job_feedback_id_seq', 10, true);
SELECT pg_catalog.setval('public.plan_request_id_seq', 1, true);
SELECT pg_catalog.setval('public.planning_run_id_seq', 3, true);
ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.activity
    ADD CONSTRAINT activity_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.calendar
    ADD CONSTRAINT calendar_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.change_log
    ADD CONSTRAINT change_log_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.closed_day
    ADD CONSTRAINT closed_day_pkey PRIMARY KEY (day);
ALTER TABLE ONLY public.column_mapping
    ADD CONSTRAINT column_mapping_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.data_version
    ADD CONSTRAINT data_version_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.day_outcome
    ADD CONSTRAINT day_outcome_pkey PRIMARY KEY (day, machine_id);
ALTER TABLE ONLY public.dispatch_entry
    ADD CONSTRAINT dispatch_entry_pkey PRIMARY KEY (machine_id, "position");
ALTER TABLE ONLY public.downtime
    ADD CONSTRAINT downtime_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.dueline_version
    ADD CONSTRAINT dueline_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.extra_shift
    ADD CONSTRAINT extra_shift_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.family
    ADD CONSTRAINT family_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.holiday
    ADD CONSTRAINT holiday_pkey PRIMARY KEY (calendar_id, day);
ALTER TABLE ONLY public.imported_job
    ADD CONSTRAINT imported_job_pkey PRIMARY KEY (job_id);
ALTER TABLE ONLY public.imported_plant_part
    ADD CONSTRAINT imported_plant_part_pkey PRIMARY KEY (part);
ALTER TABLE ONLY public.job_duration
    ADD CONSTRAINT job_duration_pkey PRIMARY KEY (job_id, machine_id);
ALTER TABLE ONLY public.job_feedback
    ADD CONSTRAINT job_feedback_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.job
    ADD CONSTRAINT job_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.job_predecessor
    ADD CONSTRAINT job_predecessor_pkey PRIMARY KEY (job_id, predecessor_id);
ALTER TABLE ONLY public.lease
    ADD CONSTRAINT lease_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.machine
    ADD CONSTRAINT machine_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.machine_plan
    ADD CONSTRAINT machine_plan_pkey PRIMARY KEY (machine_id);
ALTER TABLE ONLY public.machine_state
    ADD CONSTRAINT machine_state_pkey PRIMARY KEY (machine_id);
ALTER TABLE ONLY public.maintenance_mode
    ADD CONSTRAINT maintenance_mode_pkey PRIMARY KEY (machine_id, max_run_minutes);
ALTER TABLE ONLY public.plan_request
    ADD CONSTRAINT plan_request_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.planning_run
    ADD CONSTRAINT planning_run_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plant
    ADD CONSTRAINT plant_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.run_machine
    ADD CONSTRAINT run_machine_pkey PRIMARY KEY (run_id, machine_id);
ALTER TABLE ONLY public.run_problem
    ADD CONSTRAINT run_problem_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.scenario
    ADD CONSTRAINT scenario_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.sent_alert
    ADD CONSTRAINT sent_alert_pkey PRIMARY KEY (cause);
ALTER TABLE ONLY public.set_aside
    ADD CONSTRAINT set_aside_pkey PRIMARY KEY (job_id);
ALTER TABLE ONLY public.setup_time
    ADD CONSTRAINT setup_time_pkey PRIMARY KEY (machine_id, from_family, to_family);
ALTER TABLE ONLY public.shift
    ADD CONSTRAINT shift_pkey PRIMARY KEY (calendar_id, weekday, start_minute);
ALTER TABLE ONLY public.sign_in
    ADD CONSTRAINT sign_in_pkey PRIMARY KEY (token_digest);
CREATE INDEX ix_activity_end_at ON public.activity USING btree (end_at);
CREATE INDEX ix_activity_job_id ON public.activity USING btree (job_id);
CREATE INDEX ix_activity_settled ON public.activity USING btree (settled);
CREATE INDEX ix_change_log_at ON public.change_log USING btree (at);
CREATE INDEX ix_change_log_job_id ON public.change_log USING btree (job_id);
CREATE INDEX ix_dispatch_entry_job_id ON public.dispatch_entry USING btree (job_id);
CREATE INDEX ix_job_order_id ON public.job USING btree (order_id);
CREATE INDEX ix_job_status ON public.job USING btree (status);
CREATE INDEX ix_planning_run_planned_at ON public.planning_run USING btree (planned_at);
CREATE TRIGGER calendar_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.calendar FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER change_log_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.change_log FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER downtime_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.downtime FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER extra_shift_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.extra_shift FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER family_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.family FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER holiday_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.holiday FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER job_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.job FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER job_duration_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.job_duration FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER job_feedback_delete AFTER DELETE ON public.job FOR EACH ROW WHEN (((old.status)::text = 'running'::text)) EXECUTE FUNCTION public.dueline_job_delete();
CREATE TRIGGER job_feedback_insert AFTER INSERT ON public.job FOR EACH ROW WHEN (((new.status)::text = ANY ((ARRAY['running'::character varying, 'done'::character varying])::text[]))) EXECUTE FUNCTION public.dueline_job_insert();
CREATE TRIGGER job_feedback_update AFTER UPDATE ON public.job FOR EACH ROW WHEN (((((old.status)::text = ANY ((ARRAY['running'::character varying, 'done'::character varying])::text[])) OR ((new.status)::text = ANY ((ARRAY['running'::character varying, 'done'::character varying])::text[]))) AND (((old.status)::text IS DISTINCT FROM (new.status)::text) OR (old.started_at IS DISTINCT FROM new.started_at) OR (old.finished_at IS DISTINCT FROM new.finished_at) OR (old.done_minutes IS DISTINCT FROM new.done_minutes) OR ((old.machine_id)::text IS DISTINCT FROM (new.machine_id)::text)))) EXECUTE FUNCTION public.dueline_job_update();
CREATE TRIGGER job_predecessor_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.job_predecessor FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER machine_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.machine FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER maintenance_mode_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.maintenance_mode FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER plant_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.plant FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER setup_time_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.setup_time FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
CREATE TRIGGER shift_count AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.shift FOR EACH STATEMENT EXECUTE FUNCTION public.dueline_count_change();
ALTER TABLE ONLY public.day_outcome
    ADD CONSTRAINT day_outcome_day_fkey FOREIGN KEY (day) REFERENCES public.closed_day(day) ON DELETE CASCADE;
ALTER TABLE ONLY public.downtime
    ADD CONSTRAINT downtime_machine_id_fkey FOREIGN KEY (machine_id) REFERENCES public.machine(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.extra_shift
    ADD CONSTRAINT extra_shift_calendar_id_fkey FOREIGN KEY (calendar_id) REFERENCES public.calendar(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.extra_shift
    ADD CONSTRAINT extra_shift_machine_id_fkey FOREIGN KEY (machine_id) REFERENCES public.machine(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.holiday
    ADD CONSTRAINT holiday_calendar_id_fkey FOREIGN KEY (calendar_id) REFERENCES public.calendar(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.imported_job
    ADD CONSTRAINT imported_job_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.job_duration
    ADD CONSTRAINT job_duration_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.job_predecessor
    ADD CONSTRAINT job_predecessor_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.machine
    ADD CONSTRAINT machine_calendar_id_fkey FOREIGN KEY (calendar_id) REFERENCES public.calendar(id);
ALTER TABLE ONLY public.machine_state
    ADD CONSTRAINT machine_state_machine_id_fkey FOREIGN KEY (machine_id) REFERENCES public.machine(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.maintenance_mode
    ADD CONSTRAINT maintenance_mode_machine_id_fkey FOREIGN KEY (machine_id) REFERENCES public.machine(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_machine
    ADD CONSTRAINT run_machine_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.planning_run(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_problem
    ADD CONSTRAINT run_problem_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.planning_run(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.setup_time
    ADD CONSTRAINT setup_time_machine_id_fkey FOREIGN KEY (machine_id) REFERENCES public.machine(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.shift
    ADD CONSTRAINT shift_calendar_id_fkey FOREIGN KEY (calendar_id) REFERENCES public.calendar(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sign_in
    ADD CONSTRAINT sign_in_account_name_fkey FOREIGN KEY (account_name) REFERENCES public.account(name) ON DELETE CASCADE;
