BEGIN TRANSACTION;
CREATE TABLE account (
	name VARCHAR NOT NULL,
	role VARCHAR NOT NULL,
	password_hash VARCHAR NOT NULL,
	PRIMARY KEY (name),
	CONSTRAINT account_role CHECK (role IN ('viewer', 'operator', 'supervisor'))
);
INSERT INTO "account" VALUES('supervisor','supervisor','$argon2id$v=19$m=65536,t=3,p=4$qIyYScPW5Q5XHvcc3o551w$wQCpwi7CmFuRWgrrVvHClQ25Jldv/XkJvsR63R61YCQ');
INSERT INTO "account" VALUES('operator','operator','$argon2id$v=19$m=65536,t=3,p=4$nsGaSXgKG8zvZa7cKBzTAQ$Z97LuPLytr7GTvy7PzuhTay/i4mZ5m/T+mVGtYH9WbU');
CREATE TABLE activity (
	id INTEGER NOT NULL,
	machine_id VARCHAR NOT NULL,
	kind VARCHAR NOT NULL,
	start_at DATETIME NOT NULL,
	end_at DATETIME,
	job_id VARCHAR,
	family VARCHAR,
	minutes INTEGER NOT NULL,
	done_minutes INTEGER NOT NULL,
	progress_at DATETIME,
	completed BOOLEAN NOT NULL,
	mode INTEGER,
	expected_end_at DATETIME,
	note VARCHAR,
	assumed BOOLEAN NOT NULL,
	settled BOOLEAN NOT NULL,
	PRIMARY KEY (id),
	CONSTRAINT activity_kind CHECK (kind IN ('job', 'stop', 'down', 'reading'))
);
INSERT INTO "activity" VALUES(1,'MILL-2','job','2026-02-27 09:00:00.000000','2026-02-27 09:35:00.000000','OLD-1',NULL,30,0,NULL,1,NULL,NULL,NULL,0,1);
INSERT INTO "activity" VALUES(2,'MILL-1','job','2026-03-02 06:00:00.000000','2026-03-02 07:30:00.000000','0070','Stahl gehärtet',75,40,'2026-03-02 06:40:00.000000',1,NULL,NULL,NULL,0,1);
INSERT INTO "activity" VALUES(3,'MILL-1','stop','2026-03-02 07:30:00.000000','2026-03-02 08:00:00.000000',NULL,NULL,0,0,NULL,0,1,NULL,NULL,0,1);
INSERT INTO "activity" VALUES(4,'MILL-1','job','2026-03-02 08:00:00.000000','2026-03-02 10:00:00.000000','O1-10','alu',60,0,NULL,1,NULL,NULL,NULL,0,1);
INSERT INTO "activity" VALUES(5,'MILL-1','down','2026-03-02 08:20:00.000000','2026-03-02 09:00:00.000000',NULL,NULL,0,0,NULL,0,NULL,NULL,NULL,0,1);
INSERT INTO "activity" VALUES(6,'MILL-2','reading','2026-03-02 10:00:00.000000','2026-03-02 10:00:00.000000',NULL,NULL,45,0,NULL,0,NULL,NULL,NULL,0,1);
INSERT INTO "activity" VALUES(7,'OVEN','job','2026-03-02 11:00:00.000000','2026-03-02 13:00:00.000000','O1-20',NULL,120,0,NULL,1,NULL,NULL,NULL,0,0);
INSERT INTO "activity" VALUES(8,'MILL-2','down','2026-03-17 06:00:00.000000',NULL,NULL,NULL,0,0,NULL,0,NULL,'2026-03-17 12:00:00.000000','coolant pump',0,0);
INSERT INTO "activity" VALUES(9,'MILL-1','job','2026-03-17 08:40:00.000000',NULL,'B-2','alu',50,0,NULL,0,NULL,NULL,NULL,0,0);
CREATE TABLE calendar (
	id VARCHAR NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "calendar" VALUES('two-shift');
CREATE TABLE change_log (
	id INTEGER NOT NULL,
	at DATETIME NOT NULL,
	who VARCHAR NOT NULL,
	action VARCHAR NOT NULL,
	summary VARCHAR NOT NULL,
	job_id VARCHAR,
	machine_id VARCHAR,
	fields JSON NOT NULL,
	undo JSON,
	PRIMARY KEY (id)
);
INSERT INTO "change_log" VALUES(1,'2026-03-02 05:00:00.000000','inbox','import','Imported plant.toml: 6 added, 0 changed, 0 unchanged',NULL,NULL,'{}',NULL);
INSERT INTO "change_log" VALUES(2,'2026-03-02 05:00:00.000000','inbox','import','Imported jobs.csv: 9 added, 0 changed, 0 unchanged',NULL,NULL,'{}',NULL);
INSERT INTO "change_log" VALUES(3,'2026-03-02 06:00:00.000000','supervisor','start','Started 0070 on MILL-1','0070','MILL-1','{"status": ["open", "running"], "started_at": [null, "2026-03-02T06:00:00Z"]}','{"at": "2026-03-02T06:00:00Z", "before": [], "added": 2}');
INSERT INTO "change_log" VALUES(4,'2026-03-02 06:40:00.000000','supervisor','progress','40m of 0070 done','0070','MILL-1','{"done_minutes": [0, 40]}','{"at": "2026-03-02T06:40:00Z", "before": [{"kind": "job", "id": 2, "job_id": "0070", "minutes": 75, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T06:00:00Z", "end_at": null, "family": "Stahl geh\u00e4rtet", "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO "change_log" VALUES(5,'2026-03-02 07:30:00.000000','supervisor','done','Finished 0070','0070','MILL-1','{"status": ["running", "done"], "finished_at": [null, "2026-03-02T07:30:00Z"]}','{"at": "2026-03-02T07:30:00Z", "before": [{"kind": "job", "id": 2, "job_id": "0070", "minutes": 75, "progress_at": "2026-03-02T06:40:00Z", "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T06:00:00Z", "end_at": null, "family": "Stahl geh\u00e4rtet", "done_minutes": 40, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO "change_log" VALUES(6,'2026-03-02 07:30:00.000000','supervisor','stop-start','Began a stop on MILL-1',NULL,'MILL-1','{}','{"at": "2026-03-02T07:30:00Z", "before": [], "added": 3}');
INSERT INTO "change_log" VALUES(7,'2026-03-02 08:00:00.000000','supervisor','stop-done','Finished a stop on MILL-1',NULL,'MILL-1','{}','{"at": "2026-03-02T08:00:00Z", "before": [{"kind": "stop", "id": 3, "job_id": null, "minutes": 0, "progress_at": null, "mode": 1, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T07:30:00Z", "end_at": null, "family": null, "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO "change_log" VALUES(8,'2026-03-02 08:00:00.000000','supervisor','start','Started O1-10 on MILL-1','O1-10','MILL-1','{"status": ["open", "running"], "started_at": [null, "2026-03-02T08:00:00Z"]}','{"at": "2026-03-02T08:00:00Z", "before": [], "added": 4}');
INSERT INTO "change_log" VALUES(9,'2026-03-02 08:20:00.000000','supervisor','down','MILL-1 is down',NULL,'MILL-1','{}','{"at": "2026-03-02T08:20:00Z", "before": [], "added": 5}');
INSERT INTO "change_log" VALUES(10,'2026-03-02 09:00:00.000000','supervisor','up','MILL-1 is up again',NULL,'MILL-1','{}','{"at": "2026-03-02T09:00:00Z", "before": [{"kind": "down", "id": 5, "job_id": null, "minutes": 0, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T08:20:00Z", "end_at": null, "family": null, "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO "change_log" VALUES(11,'2026-03-02 10:00:00.000000','supervisor','done','Finished O1-10','O1-10','MILL-1','{"status": ["running", "done"], "finished_at": [null, "2026-03-02T10:00:00Z"]}','{"at": "2026-03-02T10:00:00Z", "before": [{"kind": "job", "id": 4, "job_id": "O1-10", "minutes": 60, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "MILL-1", "start_at": "2026-03-02T08:00:00Z", "end_at": null, "family": "alu", "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO "change_log" VALUES(12,'2026-03-02 10:00:00.000000','supervisor','run','MILL-2 has run 45m since its last stop',NULL,'MILL-2','{}','{"at": "2026-03-02T10:00:00Z", "before": [], "added": 6}');
INSERT INTO "change_log" VALUES(13,'2026-03-02 11:00:00.000000','supervisor','start','Started O1-20 on OVEN','O1-20','OVEN','{"status": ["open", "running"], "started_at": [null, "2026-03-02T11:00:00Z"]}','{"at": "2026-03-02T11:00:00Z", "before": [], "added": 7}');
INSERT INTO "change_log" VALUES(14,'2026-03-02 13:00:00.000000','supervisor','done','Finished O1-20','O1-20','OVEN','{"status": ["running", "done"], "finished_at": [null, "2026-03-02T13:00:00Z"]}','{"at": "2026-03-02T13:00:00Z", "before": [{"kind": "job", "id": 7, "job_id": "O1-20", "minutes": 120, "progress_at": null, "mode": null, "expected_end_at": null, "assumed": false, "machine_id": "OVEN", "start_at": "2026-03-02T11:00:00Z", "end_at": null, "family": null, "done_minutes": 0, "completed": false, "note": null, "settled": false}], "added": null}');
INSERT INTO "change_log" VALUES(15,'2026-03-02 14:00:00.000000','supervisor','cancel','Cancelled D-4','D-4',NULL,'{"status": ["open", "cancelled"]}','{"at": "2026-03-02T14:00:00Z", "before": [], "added": null}');
INSERT INTO "change_log" VALUES(16,'2026-03-17 06:00:00.000000','supervisor','plant','Changed the plant''s late_cost',NULL,NULL,'{"late_cost": [12.0, 14.5]}',NULL);
INSERT INTO "change_log" VALUES(17,'2026-03-17 06:00:00.000000','supervisor','edit','Changed duration_minutes of B-2','B-2',NULL,'{"duration_minutes": [40, 50]}',NULL);
INSERT INTO "change_log" VALUES(18,'2026-03-17 06:00:00.000000','supervisor','add','Added Rush ''ü''','Rush ''ü''',NULL,'{"id": [null, "Rush ''\u00fc''"], "machine_id": [null, "MILL-1"], "duration_minutes": [null, 45], "due_at": [null, "2026-03-17T09:00:00Z"]}',NULL);
INSERT INTO "change_log" VALUES(19,'2026-03-17 06:00:00.000000','supervisor','pin','Pinned Rush ''ü''','Rush ''ü''',NULL,'{"pinned_at": [null, "2026-03-17T06:00:00Z"]}',NULL);
INSERT INTO "change_log" VALUES(20,'2026-03-17 06:00:00.000000','supervisor','hold','Held B-2','B-2',NULL,'{"status": ["open", "held"]}',NULL);
INSERT INTO "change_log" VALUES(21,'2026-03-17 06:00:00.000000','supervisor','undo','Took back: Held B-2','B-2',NULL,'{"status": ["held", "open"]}',NULL);
INSERT INTO "change_log" VALUES(22,'2026-03-17 06:00:00.000000','supervisor','down','MILL-2 is down: coolant pump',NULL,'MILL-2','{}','{"at": "2026-03-17T06:00:00Z", "before": [], "added": 8}');
INSERT INTO "change_log" VALUES(23,'2026-03-17 08:40:00.000000','supervisor','start','Started B-2 on MILL-1','B-2','MILL-1','{"status": ["open", "running"], "started_at": [null, "2026-03-17T08:40:00Z"]}','{"at": "2026-03-17T08:40:00Z", "before": [], "added": 9}');
CREATE TABLE closed_day (
	day DATE NOT NULL,
	activities INTEGER NOT NULL,
	PRIMARY KEY (day)
);
INSERT INTO "closed_day" VALUES('2026-03-02',6);
INSERT INTO "closed_day" VALUES('2026-02-27',1);
CREATE TABLE column_mapping (
	name VARCHAR NOT NULL,
	content JSON NOT NULL,
	PRIMARY KEY (name)
);
INSERT INTO "column_mapping" VALUES('erp','{"columns": {"id": ["Ord", "Seq"], "machine": ["Ctr"], "group": ["CtrGrp"], "duration": ["SetupTm"], "time_per_piece": ["CycleTm"], "quantity": ["Qty"], "unit": ["TmUnit"], "due": ["NeedDt", "NeedTm"], "due_from": ["FromDt"], "release": ["RelDt"], "early_cost": ["ECost"], "late_cost": ["LCost"], "tardy_cost": ["TCost"], "family": [], "may_pause": ["Split"], "order": ["Ord"], "step": ["Seq"], "predecessors": ["Pred"], "lag": ["MoveTm"], "machine_durations": ["AltTm"], "status": ["Stat"], "started": ["BegDt"], "finished": ["EndDt"], "progress": ["ActTm"], "pinned": ["PinDt"]}, "duration_unit": "hours", "date_order": "month-first", "decimal_mark": ",", "encoding": "windows-1252", "sheet": "Open orders", "statuses": {"R": "open", "H": "held"}, "machines": {"4200": "MILL-1"}}');
CREATE TABLE data_version (
	id INTEGER NOT NULL,
	changes BIGINT NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "data_version" VALUES(0,80);
CREATE TABLE day_outcome (
	day DATE NOT NULL,
	machine_id VARCHAR NOT NULL,
	due_jobs INTEGER NOT NULL,
	tardy_jobs INTEGER NOT NULL,
	earliness_cost FLOAT NOT NULL,
	tardiness_cost FLOAT NOT NULL,
	PRIMARY KEY (day, machine_id),
	FOREIGN KEY(day) REFERENCES closed_day (day) ON DELETE CASCADE
);
INSERT INTO "day_outcome" VALUES('2026-03-02','OVEN',1,0,2.0,0.0);
INSERT INTO "day_outcome" VALUES('2026-03-02','MILL-1',1,1,0.0,7.25);
INSERT INTO "day_outcome" VALUES('2026-02-27','MILL-2',1,0,7.0833333333333337034e-01,0.0);
CREATE TABLE dispatch_entry (
	machine_id VARCHAR NOT NULL,
	position INTEGER NOT NULL,
	kind VARCHAR NOT NULL,
	job_id VARCHAR,
	start_at DATETIME NOT NULL,
	end_at DATETIME NOT NULL,
	due_at DATETIME,
	due_from_at DATETIME,
	setup_end_at DATETIME,
	mode INTEGER,
	running BOOLEAN NOT NULL,
	overrunning BOOLEAN NOT NULL,
	frozen BOOLEAN NOT NULL,
	earliness_cost FLOAT NOT NULL,
	tardiness_cost FLOAT NOT NULL,
	could_be_on_time BOOLEAN,
	why_late VARCHAR,
	waits_for VARCHAR,
	PRIMARY KEY (machine_id, position)
);
INSERT INTO "dispatch_entry" VALUES('MILL-2',1,'job','B-3','2026-03-17 19:01:00.000000','2026-03-18 05:01:00.000000','2026-03-18 22:59:00.000000','2026-03-17 23:00:00.000000',NULL,NULL,0,0,0,0.0,0.0,NULL,NULL,'its due time, since it would be early otherwise');
INSERT INTO "dispatch_entry" VALUES('MILL-1',1,'job','B-2','2026-03-17 08:40:00.000000','2026-03-17 09:30:00.000000','2026-03-17 13:00:00.000000','2026-03-17 09:00:00.000000',NULL,NULL,1,0,0,0.0,0.0,NULL,NULL,NULL);
INSERT INTO "dispatch_entry" VALUES('MILL-1',2,'job','Rush ''ü''','2026-03-17 09:30:00.000000','2026-03-17 10:15:00.000000','2026-03-17 09:00:00.000000',NULL,NULL,NULL,0,0,1,0.0,18.125,0,'Ends 1h 15m late on MILL-1. It cannot end sooner. In its way: B-2 (30m).',NULL);
INSERT INTO "dispatch_entry" VALUES('MILL-1',3,'maintenance',NULL,'2026-03-17 10:15:00.000000','2026-03-17 10:45:00.000000',NULL,NULL,NULL,1,0,0,0,0.0,0.0,NULL,NULL,NULL);
INSERT INTO "dispatch_entry" VALUES('MILL-1',4,'job','B-4','2026-03-18 05:00:00.000000','2026-03-18 10:00:00.000000','2026-03-18 11:00:00.000000',NULL,NULL,NULL,0,0,0,0.5,0.0,NULL,NULL,'its due time, since it would be early otherwise');
CREATE TABLE downtime (
	id INTEGER NOT NULL,
	machine_id VARCHAR NOT NULL,
	start_at DATETIME NOT NULL,
	end_at DATETIME NOT NULL,
	reason VARCHAR,
	clear_machine BOOLEAN DEFAULT 0 NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(machine_id) REFERENCES machine (id) ON DELETE CASCADE
);
INSERT INTO "downtime" VALUES(1,'MILL-1','2026-03-18 23:00:00.000000','2026-03-19 23:00:00.000000','overhaul',1);
CREATE TABLE dueline_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT dueline_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "dueline_version" VALUES('0006');
CREATE TABLE extra_shift (
	id INTEGER NOT NULL,
	machine_id VARCHAR,
	calendar_id VARCHAR,
	start_at DATETIME NOT NULL,
	end_at DATETIME NOT NULL,
	PRIMARY KEY (id),
	CONSTRAINT extra_shift_owner CHECK ((machine_id IS NULL) <> (calendar_id IS NULL)),
	FOREIGN KEY(calendar_id) REFERENCES calendar (id) ON DELETE CASCADE,
	FOREIGN KEY(machine_id) REFERENCES machine (id) ON DELETE CASCADE
);
INSERT INTO "extra_shift" VALUES(1,NULL,'two-shift','2026-03-21 07:00:00.000000','2026-03-21 11:00:00.000000');
INSERT INTO "extra_shift" VALUES(2,'MILL-2',NULL,'2026-03-22 05:00:00.000000','2026-03-22 09:00:00.000000');
CREATE TABLE family (
	id VARCHAR NOT NULL,
	prep_minutes INTEGER DEFAULT '0' NOT NULL,
	tools JSON DEFAULT '{}' NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "family" VALUES('Stahl gehärtet',15,'{"spindle": "carbide-12"}');
CREATE TABLE holiday (
	calendar_id VARCHAR NOT NULL,
	day DATE NOT NULL,
	PRIMARY KEY (calendar_id, day),
	FOREIGN KEY(calendar_id) REFERENCES calendar (id) ON DELETE CASCADE
);
INSERT INTO "holiday" VALUES('two-shift','2026-04-03');
CREATE TABLE imported_job (
	job_id VARCHAR NOT NULL,
	last_set JSON NOT NULL,
	PRIMARY KEY (job_id),
	FOREIGN KEY(job_id) REFERENCES job (id) ON DELETE CASCADE
);
INSERT INTO "imported_job" VALUES('0070','{"duration_minutes": 75, "durations": {}, "family": "Stahl geh\u00e4rtet", "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": 1772434800}');
INSERT INTO "imported_job" VALUES('O1-10','{"duration_minutes": 60, "durations": {}, "family": "alu", "may_pause": true, "order_id": "O1", "step": 10, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": null}');
INSERT INTO "imported_job" VALUES('O1-20','{"duration_minutes": 120, "durations": {}, "family": null, "may_pause": false, "order_id": "O1", "step": 20, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 30, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "OVEN", "due_at": 1772470800}');
INSERT INTO "imported_job" VALUES('B-2','{"duration_minutes": 40, "durations": {}, "family": "alu", "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": 0.25, "late_cost": 25.0, "tardy_cost": 150.0, "lag_minutes": 0, "due_from_at": 1773738000, "release_at": 1773637200, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": 1773752400}');
INSERT INTO "imported_job" VALUES('B-3','{"duration_minutes": 90, "durations": {"MILL-2": 120}, "family": "Stahl geh\u00e4rtet", "may_pause": true, "order_id": null, "step": null, "after": ["B-2"], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": 1773788400, "release_at": null, "started_at": null, "finished_at": null, "machine_id": null, "machine_group": "mills", "due_at": 1773874740}');
INSERT INTO "imported_job" VALUES('B-4','{"duration_minutes": 300, "durations": {}, "family": "alu", "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "MILL-1", "due_at": 1773831600}');
INSERT INTO "imported_job" VALUES('C-3','{"duration_minutes": 45, "durations": {}, "family": null, "may_pause": true, "order_id": null, "step": null, "after": [], "status": "held", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "OVEN", "due_at": null}');
INSERT INTO "imported_job" VALUES('D-4','{"duration_minutes": 45, "durations": {}, "family": null, "may_pause": true, "order_id": null, "step": null, "after": [], "status": "open", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": null, "finished_at": null, "machine_id": "OVEN", "due_at": null}');
INSERT INTO "imported_job" VALUES('OLD-1','{"duration_minutes": 30, "durations": {}, "family": null, "may_pause": true, "order_id": null, "step": null, "after": [], "status": "done", "early_cost": null, "late_cost": null, "tardy_cost": null, "lag_minutes": 0, "due_from_at": null, "release_at": null, "started_at": 1772182800, "finished_at": 1772184900, "machine_id": "MILL-2", "due_at": 1772190000}');
CREATE TABLE imported_plant_part (
	part VARCHAR NOT NULL,
	last_set JSON NOT NULL,
	PRIMARY KEY (part)
);
INSERT INTO "imported_plant_part" VALUES('plant','{"timezone": "{\"timezone\": \"Europe/Berlin\"}", "currency": "{\"currency\": \"CHF\"}", "objective.earliness": "{\"earliness_weight\": 1.0}", "objective.tardiness": "{\"tardiness_weight\": 2.0}", "objective.tardy_jobs": "{\"tardy_jobs_weight\": 0.5}", "objective.makespan": "{\"makespan_weight\": 0.25}", "costs.early_cost": "{\"early_cost\": 0.5}", "costs.late_cost": "{\"late_cost\": 12.0}", "costs.tardy_cost": "{\"tardy_cost\": 80.0}", "planning.safety_margin": "{\"safety_margin_minutes\": 60.0}", "planning.frozen_horizon": "{\"frozen_horizon_minutes\": 20.0}", "planning.min_saving": "{\"min_saving\": 4.0}", "planning.min_saving_percent": "{\"min_saving_percent\": 3.0}", "planning.step_buffer": "{\"step_buffer_minutes\": 45.0}", "planning.assumed_repair": "{\"assumed_repair_minutes\": 90.0}", "planning.assume_stops_done": "{\"assume_stops_done\": false}"}');
INSERT INTO "imported_plant_part" VALUES('calendars.two-shift','{"shifts": "{\"rows\": [{\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 0.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 0.0}, {\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 1.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 1.0}, {\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 2.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 2.0}, {\"end_minute\": 840.0, \"start_minute\": 360.0, \"weekday\": 3.0}, {\"end_minute\": 1320.0, \"start_minute\": 840.0, \"weekday\": 3.0}, {\"end_minute\": 1800.0, \"start_minute\": 1320.0, \"weekday\": 4.0}]}", "holidays": ["{\"day\": \"2026-04-03\"}"], "extra_shifts": ["{\"end_at\": \"2026-03-21T11:00:00Z\", \"start_at\": \"2026-03-21T07:00:00Z\"}"]}');
INSERT INTO "imported_plant_part" VALUES('families.Stahl gehärtet','{"tools": "{\"tools\": {\"spindle\": \"carbide-12\"}}", "prep": "{\"prep_minutes\": 15.0}"}');
INSERT INTO "imported_plant_part" VALUES('machines.MILL-1','{"name": "{\"name\": \"Five-axis mill\"}", "group": "{\"machine_group\": \"mills\"}", "calendar": "{\"calendar_id\": \"two-shift\"}", "maintenance": "{\"max_jobs\": 3.0, \"periodic_anchor_at\": null, \"periodic_duration_minutes\": null, \"periodic_every_minutes\": null, \"rows\": [{\"cost\": 0.0, \"duration_minutes\": 30.0, \"max_run_minutes\": 480.0}, {\"cost\": 20.0, \"duration_minutes\": 50.0, \"max_run_minutes\": 720.0}]}", "setups.default": "{\"default_setup_minutes\": 10.0}", "setups.tool_change": "{\"tool_change_minutes\": 4.0}", "setups.times": "{\"rows\": [{\"from_family\": \"alu\", \"minutes\": 20.0, \"to_family\": \"Stahl geh\\u00e4rtet\"}]}", "downtime": ["{\"clear_machine\": true, \"end_at\": \"2026-03-19T23:00:00Z\", \"reason\": \"overhaul\", \"start_at\": \"2026-03-18T23:00:00Z\"}"], "extra_shifts": [], "starting state": "{\"family\": \"alu\", \"jobs_run\": 1.0, \"prep_minutes\": 5.0, \"run_minutes\": 180.0, \"tools\": {\"spindle\": \"hss-10\"}}"}');
INSERT INTO "imported_plant_part" VALUES('machines.MILL-2','{"name": "{\"name\": null}", "group": "{\"machine_group\": \"mills\"}", "calendar": "{\"calendar_id\": \"two-shift\"}", "maintenance": "{\"max_jobs\": null, \"periodic_anchor_at\": null, \"periodic_duration_minutes\": null, \"periodic_every_minutes\": null, \"rows\": []}", "setups.default": "{\"default_setup_minutes\": 0.0}", "setups.tool_change": "{\"tool_change_minutes\": 0.0}", "setups.times": "{\"rows\": []}", "downtime": [], "extra_shifts": ["{\"end_at\": \"2026-03-22T09:00:00Z\", \"start_at\": \"2026-03-22T05:00:00Z\"}"], "starting state": "{}"}');
INSERT INTO "imported_plant_part" VALUES('machines.OVEN','{"name": "{\"name\": null}", "group": "{\"machine_group\": null}", "calendar": "{\"calendar_id\": null}", "maintenance": "{\"max_jobs\": null, \"periodic_anchor_at\": \"2026-03-04T03:00:00Z\", \"periodic_duration_minutes\": 120.0, \"periodic_every_minutes\": 9960.0, \"rows\": []}", "setups.default": "{\"default_setup_minutes\": 0.0}", "setups.tool_change": "{\"tool_change_minutes\": 0.0}", "setups.times": "{\"rows\": []}", "downtime": [], "extra_shifts": [], "starting state": "{}"}');
CREATE TABLE job (
	id VARCHAR NOT NULL,
	machine_id VARCHAR,
	machine_group VARCHAR,
	duration_minutes INTEGER NOT NULL,
	due_at DATETIME,
	due_from_at DATETIME,
	release_at DATETIME,
	early_cost FLOAT,
	late_cost FLOAT,
	tardy_cost FLOAT,
	family VARCHAR,
	may_pause BOOLEAN DEFAULT 1 NOT NULL,
	order_id VARCHAR,
	step INTEGER,
	lag_minutes INTEGER DEFAULT '0' NOT NULL,
	status VARCHAR DEFAULT 'open' NOT NULL,
	started_at DATETIME,
	finished_at DATETIME,
	done_minutes INTEGER DEFAULT '0' NOT NULL,
	pinned_at DATETIME,
	PRIMARY KEY (id),
	CONSTRAINT job_status CHECK (status IN ('open', 'held', 'running', 'done', 'cancelled'))
);
INSERT INTO "job" VALUES('0070','MILL-1',NULL,75,'2026-03-02 07:00:00.000000',NULL,NULL,NULL,NULL,NULL,'Stahl gehärtet',1,NULL,NULL,0,'done','2026-03-02 06:00:00.000000','2026-03-02 07:30:00.000000',40,NULL);
INSERT INTO "job" VALUES('O1-10','MILL-1',NULL,60,NULL,NULL,NULL,NULL,NULL,NULL,'alu',1,'O1',10,0,'done','2026-03-02 08:00:00.000000','2026-03-02 10:00:00.000000',0,NULL);
INSERT INTO "job" VALUES('O1-20','OVEN',NULL,120,'2026-03-02 17:00:00.000000',NULL,NULL,NULL,NULL,NULL,NULL,0,'O1',20,30,'done','2026-03-02 11:00:00.000000','2026-03-02 13:00:00.000000',0,NULL);
INSERT INTO "job" VALUES('B-2','MILL-1',NULL,50,'2026-03-17 13:00:00.000000','2026-03-17 09:00:00.000000','2026-03-16 05:00:00.000000',0.25,25.0,150.0,'alu',1,NULL,NULL,0,'running','2026-03-17 08:40:00.000000',NULL,15,NULL);
INSERT INTO "job" VALUES('B-4','MILL-1',NULL,300,'2026-03-18 11:00:00.000000',NULL,NULL,NULL,NULL,NULL,'alu',1,NULL,NULL,0,'open',NULL,NULL,0,NULL);
INSERT INTO "job" VALUES('C-3','OVEN',NULL,45,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,0,'held',NULL,NULL,0,NULL);
INSERT INTO "job" VALUES('D-4','OVEN',NULL,45,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,0,'cancelled',NULL,NULL,0,NULL);
INSERT INTO "job" VALUES('OLD-1','MILL-2',NULL,30,'2026-02-27 11:00:00.000000',NULL,NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,0,'done','2026-02-27 09:00:00.000000','2026-02-27 09:35:00.000000',0,NULL);
INSERT INTO "job" VALUES('B-3',NULL,'mills',90,'2026-03-18 22:59:00.000000','2026-03-17 23:00:00.000000',NULL,NULL,NULL,NULL,'Stahl gehärtet',1,NULL,NULL,0,'open',NULL,NULL,0,NULL);
INSERT INTO "job" VALUES('Rush ''ü''','MILL-1',NULL,45,'2026-03-17 09:00:00.000000',NULL,NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,0,'open',NULL,NULL,0,'2026-03-17 06:00:00.000000');
INSERT INTO "job" VALUES('ERP-1','LASER',NULL,30,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,0,'open',NULL,NULL,0,NULL);
CREATE TABLE job_duration (
	job_id VARCHAR NOT NULL,
	machine_id VARCHAR NOT NULL,
	duration_minutes INTEGER NOT NULL,
	PRIMARY KEY (job_id, machine_id),
	FOREIGN KEY(job_id) REFERENCES job (id) ON DELETE CASCADE
);
INSERT INTO "job_duration" VALUES('B-3','MILL-2',120);
CREATE TABLE job_feedback (
	id INTEGER NOT NULL,
	job_id VARCHAR NOT NULL,
	inserted BOOLEAN NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "job_feedback" VALUES(1,'B-2',0);
CREATE TABLE job_predecessor (
	job_id VARCHAR NOT NULL,
	predecessor_id VARCHAR NOT NULL,
	PRIMARY KEY (job_id, predecessor_id),
	FOREIGN KEY(job_id) REFERENCES job (id) ON DELETE CASCADE
);
INSERT INTO "job_predecessor" VALUES('B-3','B-2');
CREATE TABLE lease (
	id INTEGER NOT NULL,
	holder VARCHAR NOT NULL,
	term VARCHAR,
	is_daemon BOOLEAN NOT NULL,
	ready BOOLEAN NOT NULL,
	host VARCHAR NOT NULL,
	process_id INTEGER NOT NULL,
	process_space VARCHAR,
	renewed_at DATETIME NOT NULL,
	takeover_seconds FLOAT NOT NULL,
	fresh_seconds FLOAT NOT NULL,
	PRIMARY KEY (id),
	CONSTRAINT lease_is_single CHECK (id = 1)
);
INSERT INTO "lease" VALUES(1,'dueline planner 6863648c510c','b1b73d62b4a147e79908fdd8ae09110c',1,0,'planner',1,NULL,'2026-03-17 09:00:00+00:00',15.0,180.0);
CREATE TABLE machine (
	id VARCHAR NOT NULL,
	name VARCHAR,
	machine_group VARCHAR,
	calendar_id VARCHAR,
	max_jobs INTEGER,
	periodic_anchor_at DATETIME,
	periodic_every_minutes INTEGER,
	periodic_duration_minutes INTEGER,
	default_setup_minutes INTEGER DEFAULT '0' NOT NULL,
	tool_change_minutes INTEGER DEFAULT '0' NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(calendar_id) REFERENCES calendar (id)
);
INSERT INTO "machine" VALUES('MILL-1','Five-axis mill','mills','two-shift',3,NULL,NULL,NULL,10,4);
INSERT INTO "machine" VALUES('MILL-2',NULL,'mills','two-shift',NULL,NULL,NULL,NULL,0,0);
INSERT INTO "machine" VALUES('OVEN',NULL,NULL,NULL,NULL,'2026-03-04 03:00:00.000000',9960,120,0,0);
CREATE TABLE "machine_plan" (
	jobs INTEGER NOT NULL,
	due_jobs INTEGER NOT NULL,
	tardy_jobs INTEGER NOT NULL,
	earliness_cost FLOAT NOT NULL,
	tardiness_cost FLOAT NOT NULL,
	cost FLOAT NOT NULL,
	due_order_cost FLOAT NOT NULL,
	search_cost FLOAT NOT NULL,
	lower_bound FLOAT,
	machine_id VARCHAR NOT NULL,
	planned_at DATETIME NOT NULL,
	error VARCHAR,
	fingerprint VARCHAR NOT NULL,
	valid_until DATETIME,
	searched_out BOOLEAN NOT NULL,
	arrivals JSON,
	PRIMARY KEY (machine_id)
);
INSERT INTO "machine_plan" VALUES(3,3,1,0.5,18.125,83.0,83.0,82.5,77.9375,'MILL-1','2026-03-17 09:00:00.000000',NULL,'5c1532da9b69de0812e156b66257a0cd','2026-03-17 09:30:00.000000',1,'{"minutes": 9619.669040016974, "jobs": 2.405560772680283, "work": [163.7698852914839, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "squares": 12356.57445958642}');
INSERT INTO "machine_plan" VALUES(1,1,0,0.0,0.0,0.0,0.0,0.0,0.0,'MILL-2','2026-03-17 09:00:00.000000',NULL,'5c1532da9b69de0812e156b66257a0cd','2026-03-17 11:59:00.000000',1,'{"minutes": 9470.98533598942, "jobs": 0.0, "work": [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "squares": 0.0}');
INSERT INTO "machine_plan" VALUES(0,0,0,0.0,0.0,0.0,0.0,0.0,0.0,'OVEN','2026-03-17 09:00:00.000000',NULL,'d275a209525387595e9916c13a1e6d7e',NULL,1,'{"minutes": 21267.068887860718, "jobs": 0.4589988677683232, "work": [0.0, 55.079864132198786, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "squares": 6609.583695863855}');
CREATE TABLE machine_state (
	machine_id VARCHAR NOT NULL,
	run_minutes INTEGER DEFAULT '0' NOT NULL,
	jobs_run INTEGER DEFAULT '0' NOT NULL,
	family VARCHAR,
	tools JSON DEFAULT '{}' NOT NULL,
	prep_minutes INTEGER DEFAULT '0' NOT NULL,
	as_of DATETIME,
	PRIMARY KEY (machine_id),
	FOREIGN KEY(machine_id) REFERENCES machine (id) ON DELETE CASCADE
);
INSERT INTO "machine_state" VALUES('MILL-1',70,1,'alu','{"spindle": "carbide-12"}',0,'2026-03-02 08:10:00.000000');
INSERT INTO "machine_state" VALUES('MILL-2',45,0,NULL,'{}',0,'2026-03-02 05:00:00.000000');
INSERT INTO "machine_state" VALUES('OVEN',0,0,NULL,'{}',0,'2026-03-02 05:00:00.000000');
CREATE TABLE maintenance_mode (
	machine_id VARCHAR NOT NULL,
	max_run_minutes INTEGER NOT NULL,
	duration_minutes INTEGER NOT NULL,
	cost FLOAT DEFAULT '0' NOT NULL,
	PRIMARY KEY (machine_id, max_run_minutes),
	FOREIGN KEY(machine_id) REFERENCES machine (id) ON DELETE CASCADE
);
INSERT INTO "maintenance_mode" VALUES('MILL-1',480,30,0.0);
INSERT INTO "maintenance_mode" VALUES('MILL-1',720,50,20.0);
CREATE TABLE plan_request (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	requested_at DATETIME NOT NULL,
	now_at DATETIME,
	answered BOOLEAN NOT NULL,
	failure VARCHAR
);
INSERT INTO "plan_request" VALUES(1,'2026-03-17 09:00:00+00:00',NULL,1,NULL);
CREATE TABLE planning_run (
	jobs INTEGER NOT NULL,
	due_jobs INTEGER NOT NULL,
	tardy_jobs INTEGER NOT NULL,
	earliness_cost FLOAT NOT NULL,
	tardiness_cost FLOAT NOT NULL,
	cost FLOAT NOT NULL,
	due_order_cost FLOAT NOT NULL,
	search_cost FLOAT NOT NULL,
	lower_bound FLOAT,
	id INTEGER NOT NULL,
	planned_at DATETIME NOT NULL,
	confirmed_at DATETIME NOT NULL,
	failed BOOLEAN NOT NULL,
	error VARCHAR,
	data_version BIGINT NOT NULL,
	set_aside_jobs INTEGER NOT NULL,
	seconds FLOAT NOT NULL,
	search_seconds FLOAT NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "planning_run" VALUES(7,5,1,1.0,1.79999999999999982236e+00,141.725,141.725,140.725,8.44166666666666714018e+01,1,'2026-03-02 05:30:00.000000','2026-03-02 05:30:00.000000',0,NULL,40,0,4.48991724999359576031e-01,9.19250600054510869085e-03);
INSERT INTO "planning_run" VALUES(3,3,0,0.5,0.0,95.25,95.25,94.75,8.20416666666666714001e+01,2,'2026-03-02 15:00:00.000000','2026-03-02 15:00:00.000000',0,NULL,61,0,1.4729263999470276758e-02,4.31898600072599947452e-03);
INSERT INTO "planning_run" VALUES(4,4,1,0.5,18.125,83.0,83.0,82.5,77.9375,3,'2026-03-17 09:00:00.000000','2026-03-17 09:00:00.000000',0,NULL,79,1,2.05281359994842205196e-02,4.20716100052231922745e-03);
CREATE TABLE plant (
	timezone VARCHAR NOT NULL,
	currency VARCHAR NOT NULL,
	early_cost FLOAT NOT NULL,
	late_cost FLOAT NOT NULL,
	tardy_cost FLOAT NOT NULL,
	earliness_weight FLOAT NOT NULL,
	tardiness_weight FLOAT NOT NULL,
	tardy_jobs_weight FLOAT NOT NULL,
	makespan_weight FLOAT NOT NULL,
	safety_margin_minutes INTEGER NOT NULL,
	frozen_horizon_minutes INTEGER NOT NULL,
	min_saving FLOAT NOT NULL,
	min_saving_percent FLOAT NOT NULL,
	step_buffer_minutes INTEGER NOT NULL,
	assumed_repair_minutes INTEGER NOT NULL,
	assume_stops_done BOOLEAN NOT NULL,
	id INTEGER NOT NULL,
	PRIMARY KEY (id),
	CONSTRAINT plant_is_single CHECK (id = 1)
);
INSERT INTO "plant" VALUES('Europe/Berlin','CHF',0.5,14.5,80.0,1.0,2.0,0.5,0.25,60,20,4.0,3.0,45,90,0,1);
CREATE TABLE run_machine (
	jobs INTEGER NOT NULL,
	due_jobs INTEGER NOT NULL,
	tardy_jobs INTEGER NOT NULL,
	earliness_cost FLOAT NOT NULL,
	tardiness_cost FLOAT NOT NULL,
	cost FLOAT NOT NULL,
	due_order_cost FLOAT NOT NULL,
	search_cost FLOAT NOT NULL,
	lower_bound FLOAT,
	run_id INTEGER NOT NULL,
	machine_id VARCHAR NOT NULL,
	changes VARCHAR,
	error VARCHAR,
	PRIMARY KEY (run_id, machine_id),
	FOREIGN KEY(run_id) REFERENCES planning_run (id) ON DELETE CASCADE
);
INSERT INTO "run_machine" VALUES(4,3,1,0.5,1.79999999999999982236e+00,141.225,141.225,140.725,8.44166666666666714018e+01,1,'MILL-1','Added: 0070, O1-10, B-2 and B-4.
Now late: 0070.',NULL);
INSERT INTO "run_machine" VALUES(1,1,0,0.0,0.0,0.0,0.0,0.0,0.0,1,'MILL-2','Added: B-3.',NULL);
INSERT INTO "run_machine" VALUES(2,1,0,0.5,0.0,0.5,0.5,0.0,0.0,1,'OVEN','Added: O1-20 and D-4.',NULL);
INSERT INTO "run_machine" VALUES(2,2,0,0.5,0.0,95.25,95.25,94.75,8.20416666666666714001e+01,2,'MILL-1','Done: 0070 and O1-10.
A maintenance stop was done.
The machine is repaired.',NULL);
INSERT INTO "run_machine" VALUES(1,1,0,0.0,0.0,0.0,0.0,0.0,0.0,2,'MILL-2',NULL,NULL);
INSERT INTO "run_machine" VALUES(0,0,0,0.0,0.0,0.0,0.0,0.0,0.0,2,'OVEN','Done: O1-20.
Cancelled or removed: D-4.',NULL);
INSERT INTO "run_machine" VALUES(3,3,1,0.5,18.125,83.0,83.0,82.5,77.9375,3,'MILL-1','Started: B-2.
Added: Rush ''ü''.
Now late: Rush ''ü''.
Times moved by up to 30m.',NULL);
INSERT INTO "run_machine" VALUES(1,1,0,0.0,0.0,0.0,0.0,0.0,0.0,3,'MILL-2','The machine is down.',NULL);
INSERT INTO "run_machine" VALUES(0,0,0,0.0,0.0,0.0,0.0,0.0,0.0,3,'OVEN',NULL,NULL);
CREATE TABLE run_problem (
	run_id INTEGER NOT NULL,
	content BLOB NOT NULL,
	PRIMARY KEY (run_id),
	FOREIGN KEY(run_id) REFERENCES planning_run (id) ON DELETE CASCADE
);
INSERT INTO "run_problem" VALUES(3,X'1F8B0800000000000003CD54C16ADB4010FD95B0975CE4B0BBD2CA928E811E0A690B2DF4628C594BEB786359322BC94D10FA9B7E466FF9B1BE912C3B76132881427DF18E766676E6BD79D3B2AD4ED7B630154B662DB3194BD8A78F777713C13CA6F7DAE67A999BC5CA955B96F8DC83BB2D6A53E822352C69D9C61614D254FADE20625B66874C5BFDB8704DC192204254D6385DDB12A6CF3BAF4596C3ED549EDD2A586959D52C91FC8677738F21C7A22A172BED5822C899421FCA25EAF53D4687E3B5EC3CB674466FA897196546009F7B332942EEC930A0B31F72EE29DE9F95828F1ABEAB08754641EF1FC3C98B61E02C7884002164D45B52069416C9C9F24304098567C852945A44C160C53EDDC551D857C0233C25853FD423251524A7FD0BD29F224E2A25E2391ACECA1F456DB740770647E4F0E9315C54A66E7668AD652BBDB5F91360D77903D033B3D24D0ECC04E0A1D0DE89EEF0F7ADD6EBFCEADEAC9F7FBADAF4C076C0A92ECB7C91AE7501DA9260B0FBB06A0746737C64A9764B9B9989900C013B677647A463158346B6B28F06ECCFD8D7A65A5F5D3FFFBA667362F7344512E59D282174A8E3F75013C63D9008FD3F683AB1718E4C1812BE070CBE7CFFF09954F1AA6676C6D932B3291CCCDE38F019A3C7975AE9E77D651DE981E61090BFF12C06B623B50CC218857C3BF1693C8EDA6B4769273112F73297BDAA90386BC0B91440978E07C1430250A0C98DAE704BF23F8EDEE55CA109EDF2A7C5A05E889747FEF9CF63B9AECDD14106227CF99B6208B5CBC60C11E97FC4F17612BCD1080435162F14157FA18D7F58D469E85FC73850636528EBA28E77600176CBE583496BBBEF372F65A4BD0DBEC50D091FE01D6C39DA4F874DC96F144DE1C6543B8D1D4CEC5CA24F72A6B56287EDF1C7DA68FF6E45A018D575DD6F2016E59D57060000');
CREATE TABLE scenario (
	name VARCHAR NOT NULL,
	content JSON NOT NULL,
	saved_by VARCHAR NOT NULL,
	saved_at DATETIME NOT NULL,
	PRIMARY KEY (name)
);
INSERT INTO "scenario" VALUES('longer runs','{"maintenance": [{"kind": "usage", "modes": [{"max_run": 600, "duration": 40, "cost": 5.0}], "max_jobs": 6, "machine": "MILL-1"}, {"kind": "periodic", "first": "2026-03-18T04:00:00", "every": 4200, "duration": 120, "machine": "OVEN"}], "breakdowns": [{"machine": "MILL-1", "from": "2026-03-18T08:00:00", "to": "2026-03-18T11:00:00+01:00"}, {"machine": "OVEN", "duration": 120}], "extra_shifts": [{"machine": "mills", "from": "2026-03-28", "to": "2026-03-28"}, {"machine": "MILL-2", "from": "2026-03-29T08:00:00", "duration": 240}], "add_jobs": [{"id": "Q-1", "machine": "mills", "duration": 120, "due": "2026-03-20", "release": "2026-03-18T06:00:00", "family": "alu", "early_cost": 1.0, "late_cost": 40.0}, {"id": "Q-2", "steps": [{"machine": "MILL-1", "duration": 60, "family": "alu"}, {"machine": "OVEN", "duration": 180, "lag": 20}]}], "change_jobs": [{"id": "B-4", "machine": "MILL-2", "duration": 240, "due": "2026-03-20T12:00:00", "release": "2026-03-18", "family": "alu", "early_cost": 0.0, "late_cost": 15.0}], "drop_jobs": [{"id": "C-3"}], "costs": {"early_cost": 2.0, "late_cost": 30.0, "tardy_cost": 50.0}, "objective": {"earliness": 1.0, "tardiness": 1.0, "tardy_jobs": 1.0, "makespan": 0.0}}','supervisor','2026-03-17 09:00:00.000000');
CREATE TABLE sent_alert (
	cause VARCHAR NOT NULL,
	PRIMARY KEY (cause)
);
INSERT INTO "sent_alert" VALUES('late 0123456789abcdef0123');
CREATE TABLE set_aside (
	job_id VARCHAR NOT NULL,
	reason VARCHAR NOT NULL,
	PRIMARY KEY (job_id)
);
INSERT INTO "set_aside" VALUES('ERP-1','Its machine ''LASER'' is unknown.');
CREATE TABLE setup_time (
	machine_id VARCHAR NOT NULL,
	from_family VARCHAR NOT NULL,
	to_family VARCHAR NOT NULL,
	minutes INTEGER NOT NULL,
	PRIMARY KEY (machine_id, from_family, to_family),
	FOREIGN KEY(machine_id) REFERENCES machine (id) ON DELETE CASCADE
);
INSERT INTO "setup_time" VALUES('MILL-1','alu','Stahl gehärtet',20);
CREATE TABLE shift (
	calendar_id VARCHAR NOT NULL,
	weekday INTEGER NOT NULL,
	start_minute INTEGER NOT NULL,
	end_minute INTEGER NOT NULL,
	PRIMARY KEY (calendar_id, weekday, start_minute),
	FOREIGN KEY(calendar_id) REFERENCES calendar (id) ON DELETE CASCADE
);
INSERT INTO "shift" VALUES('two-shift',0,360,840);
INSERT INTO "shift" VALUES('two-shift',0,840,1320);
INSERT INTO "shift" VALUES('two-shift',1,360,840);
INSERT INTO "shift" VALUES('two-shift',1,840,1320);
INSERT INTO "shift" VALUES('two-shift',2,360,840);
INSERT INTO "shift" VALUES('two-shift',2,840,1320);
INSERT INTO "shift" VALUES('two-shift',3,360,840);
INSERT INTO "shift" VALUES('two-shift',3,840,1320);
INSERT INTO "shift" VALUES('two-shift',4,1320,1800);
CREATE TABLE sign_in (
	token_digest VARCHAR NOT NULL,
	account_name VARCHAR NOT NULL,
	expires_at DATETIME NOT NULL,
	PRIMARY KEY (token_digest),
	FOREIGN KEY(account_name) REFERENCES account (name) ON DELETE CASCADE
);
INSERT INTO "sign_in" VALUES('618201dac521a4781ee36571973a5898709289367c00c1ebf2c5e4c9dbee69fc','supervisor','2026-03-18 01:00:00.000000');
CREATE INDEX ix_activity_end_at ON activity (end_at);
CREATE INDEX ix_activity_job_id ON activity (job_id);
CREATE INDEX ix_activity_settled ON activity (settled);
CREATE INDEX ix_change_log_at ON change_log (at);
CREATE INDEX ix_change_log_job_id ON change_log (job_id);
CREATE INDEX ix_dispatch_entry_job_id ON dispatch_entry (job_id);
CREATE INDEX ix_job_order_id ON job (order_id);
CREATE INDEX ix_job_status ON job (status);
CREATE INDEX ix_planning_run_planned_at ON planning_run (planned_at);
CREATE VIEW dispatch_list AS SELECT machine_id, position, kind, job_id, start_at, end_at, due_at, setup_end_at, mode, running, overrunning, why_late, waits_for FROM dispatch_entry;
CREATE TRIGGER plant_count_insert AFTER insert ON plant BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER plant_count_update AFTER update ON plant BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER plant_count_delete AFTER delete ON plant BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER calendar_count_insert AFTER insert ON calendar BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER calendar_count_update AFTER update ON calendar BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER calendar_count_delete AFTER delete ON calendar BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER shift_count_insert AFTER insert ON shift BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER shift_count_update AFTER update ON shift BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER shift_count_delete AFTER delete ON shift BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER holiday_count_insert AFTER insert ON holiday BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER holiday_count_update AFTER update ON holiday BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER holiday_count_delete AFTER delete ON holiday BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER extra_shift_count_insert AFTER insert ON extra_shift BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER extra_shift_count_update AFTER update ON extra_shift BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER extra_shift_count_delete AFTER delete ON extra_shift BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER downtime_count_insert AFTER insert ON downtime BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER downtime_count_update AFTER update ON downtime BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER downtime_count_delete AFTER delete ON downtime BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER family_count_insert AFTER insert ON family BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER family_count_update AFTER update ON family BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER family_count_delete AFTER delete ON family BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER change_log_count_insert AFTER insert ON change_log BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER change_log_count_update AFTER update ON change_log BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER change_log_count_delete AFTER delete ON change_log BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER machine_count_insert AFTER insert ON machine BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER machine_count_update AFTER update ON machine BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER machine_count_delete AFTER delete ON machine BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER maintenance_mode_count_insert AFTER insert ON maintenance_mode BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER maintenance_mode_count_update AFTER update ON maintenance_mode BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER maintenance_mode_count_delete AFTER delete ON maintenance_mode BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER setup_time_count_insert AFTER insert ON setup_time BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER setup_time_count_update AFTER update ON setup_time BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER setup_time_count_delete AFTER delete ON setup_time BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_count_insert AFTER insert ON job BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_count_update AFTER update ON job BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_count_delete AFTER delete ON job BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_duration_count_insert AFTER insert ON job_duration BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_duration_count_update AFTER update ON job_duration BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_duration_count_delete AFTER delete ON job_duration BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_predecessor_count_insert AFTER insert ON job_predecessor BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_predecessor_count_update AFTER update ON job_predecessor BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_predecessor_count_delete AFTER delete ON job_predecessor BEGIN UPDATE data_version SET changes = changes + 1 WHERE id = 0; END;
CREATE TRIGGER job_feedback_insert AFTER insert ON job FOR EACH ROW WHEN (NEW.status IN ('running', 'done')) BEGIN INSERT INTO job_feedback (job_id, inserted) VALUES (NEW.id, TRUE); END;
CREATE TRIGGER job_feedback_update AFTER update ON job FOR EACH ROW WHEN ((OLD.status IN ('running', 'done') OR NEW.status IN ('running', 'done')) AND (OLD.status IS NOT NEW.status OR OLD.started_at IS NOT NEW.started_at OR OLD.finished_at IS NOT NEW.finished_at OR OLD.done_minutes IS NOT NEW.done_minutes OR OLD.machine_id IS NOT NEW.machine_id)) BEGIN INSERT INTO job_feedback (job_id, inserted) VALUES (NEW.id, FALSE); END;
CREATE TRIGGER job_feedback_delete AFTER delete ON job FOR EACH ROW WHEN (OLD.status = 'running') BEGIN INSERT INTO job_feedback (job_id, inserted) VALUES (OLD.id, FALSE); END;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('plan_request',1);
COMMIT;
