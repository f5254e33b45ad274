/* Comparing text as a search should. */
#ifndef WATERFALL_SERVER_STORE_SEARCH_H
#define WATERFALL_SERVER_STORE_SEARCH_H

#include <cjson/cJSON.h>
#include <sqlite3.h>

/* Adds these SQL functions, and returns SQLite's status. No index or trigger uses them, so other programs can still
 * open the database.
 *
 *     fold_case(text)                  search_fold
 *     label_words(name, tags, notes)   the tags, each between tabs, and on the next lines the name and the notes
 *     spec_words(spec)                 search_spec_words
 *     is_found(search, tag, id, label_words, spec_words)
 *
 * is_found takes a folded search and a folded tag; either may be NULL. Each word of the search must be a part of the
 * labels or the prose, or begin a word of the settings. There "TDL-C" finds tdl_c, and "k=40" that value alone. */
int search_register(sqlite3 *database);

/* The link's settings as " key=value ", and on the next lines the spec's prose, all folded. The caller frees it. NULL
 * if memory runs out. */
char *search_spec_words(const cJSON *spec);

/* Unicode's NFKC_Casefold. It gives the same result for texts that differ only in case, in how accents are encoded, or
 * in character width. The caller frees it. NULL if `text` is NULL or not UTF-8, or if memory runs out. */
char *search_fold(const char *text);

#endif
