/* Merge patches on links (RFC 7386), with two additions: a stage whose type changes is replaced whole, and either SNR
 * measure displaces the other. All values are in normal form. Functions return false or NULL when memory runs out. */
#ifndef WATERFALL_SCHEMA_PATCH_H
#define WATERFALL_SCHEMA_PATCH_H

#include <cjson/cJSON.h>
#include <stdbool.h>

/* Whether a dotted path, which may be NULL, is snr_db or ebn0_db. */
bool path_is_snr(const char *path);

/* Whether `path` is `outer` or lies inside it. Steps are divided by `separator`. */
bool path_within(const char *path, const char *outer, char separator);

/* "snr_db" or "ebn0_db", whichever the link holds, or NULL. */
const char *link_snr_key(const cJSON *link);
void link_remove_snr(cJSON *link);

/* Takes `value`. */
bool link_set(cJSON *link, const char *path, cJSON *value);

/* Whether `patch` takes the place of `target`, and does not just change it. */
bool patch_replaces(const cJSON *target, const cJSON *patch);

/* Changes `target`. A patch that is no object changes nothing. */
bool patch_apply(cJSON *target, const cJSON *patch);

/* The smallest patch that turns `from` into `to` and still has the keys of the patch `written`, which may be NULL. */
cJSON *patch_between(const cJSON *from, const cJSON *to, const cJSON *written);

/* Removes from `shared` all that `other` does not have too. */
void patch_intersect(cJSON *shared, const cJSON *other);

/* Copies into `target` what it lacks of `more`. */
bool patch_complete(cJSON *target, const cJSON *more);

#endif
