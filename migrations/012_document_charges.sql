-- The charges stay the same. Joining the texts only to measure them copied a long spec several times.
DROP TRIGGER document_inserted;
DROP TRIGGER document_updated;

CREATE TRIGGER document_inserted AFTER INSERT ON experiment_documents BEGIN
    UPDATE storage_charges SET bytes = bytes + length(CAST(NEW.spec AS BLOB)) + length(CAST(NEW.warnings AS BLOB))
                                             + ifnull(length(CAST(NEW.curves AS BLOB)), 0)
    WHERE kind = 'experiments' AND item = CAST(NEW.experiment AS TEXT);
END;

CREATE TRIGGER document_updated AFTER UPDATE ON experiment_documents BEGIN
    UPDATE storage_charges SET bytes = bytes + length(CAST(NEW.spec AS BLOB)) - length(CAST(OLD.spec AS BLOB))
                                             + length(CAST(NEW.warnings AS BLOB)) - length(CAST(OLD.warnings AS BLOB))
                                             + ifnull(length(CAST(NEW.curves AS BLOB)), 0)
                                             - ifnull(length(CAST(OLD.curves AS BLOB)), 0)
    WHERE kind = 'experiments' AND item = CAST(NEW.experiment AS TEXT);
END;

-- Lists go by the uploads' numbers, a page at a time, so no query uses these.
DROP INDEX matrix_uploads_shared;
DROP INDEX file_uploads_shared;
