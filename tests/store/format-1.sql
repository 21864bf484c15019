-- A database as format 1 wrote it. Every later version must open it whole.
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'seqgen','create_tables','2026-12-20 01:52:01.783839+00:00');
CREATE TABLE "runs" (
   "id" INTEGER PRIMARY KEY,
   "at" TEXT NOT NULL,
   "seqgen_version" TEXT NOT NULL,
   "catalog" TEXT
) STRICT;
CREATE TABLE "sequences" (
   "id" INTEGER PRIMARY KEY,
   "formula" TEXT NOT NULL,
   "family" TEXT,
   "triangle" TEXT,
   "first_n" INTEGER NOT NULL,
   "last_n" INTEGER NOT NULL,
   "asked_last_n" INTEGER NOT NULL,
   "fingerprint" TEXT NOT NULL,
   "built_at" TEXT NOT NULL
) STRICT;
INSERT INTO "sequences" VALUES(1,'catalan(n)','catalan',NULL,0,5,5,'76cefcb7efb6ac75a7bebd437d55ff6fce967d0e8786daae1f4dfdb9e12dbc43','2026-12-20T01:52:01+00:00');
CREATE TABLE "terms" (
   "sequence_id" INTEGER NOT NULL REFERENCES "sequences"("id"),
   "n" INTEGER NOT NULL,
   "value" TEXT NOT NULL,
   PRIMARY KEY ("sequence_id", "n")
) STRICT;
INSERT INTO "terms" VALUES(1,0,'1');
INSERT INTO "terms" VALUES(1,1,'1');
INSERT INTO "terms" VALUES(1,2,'2');
INSERT INTO "terms" VALUES(1,3,'5');
INSERT INTO "terms" VALUES(1,4,'14');
INSERT INTO "terms" VALUES(1,5,'42');
CREATE TABLE "verdicts" (
   "id" INTEGER PRIMARY KEY,
   "run_id" INTEGER NOT NULL REFERENCES "runs"("id"),
   "oeis" TEXT NOT NULL,
   "section" TEXT,
   "statement" TEXT NOT NULL,
   "status" TEXT NOT NULL,
   "evidence" TEXT NOT NULL,
   "terms_compared" INTEGER NOT NULL,
   "detail" TEXT
) STRICT;
CREATE UNIQUE INDEX "idx__sqlite_migrations_migration_set_name"
    ON "_sqlite_migrations" ("migration_set", "name");
CREATE UNIQUE INDEX "idx_sequences_fingerprint"
    ON "sequences" ("fingerprint");
CREATE INDEX "idx_sequences_formula"
    ON "sequences" ("formula");
CREATE INDEX "idx_verdicts_run_id"
    ON "verdicts" ("run_id");
CREATE VIEW "named_terms" AS SELECT formula, family, triangle, n, value FROM sequences JOIN terms ON terms.sequence_id = sequences.id;
CREATE VIEW "latest_verdicts" AS SELECT * FROM verdicts WHERE run_id = (SELECT max(id) FROM runs);
COMMIT;
