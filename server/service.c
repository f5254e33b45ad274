#include "server/service.h"

#include "common/version.h"
#include "server/accounts/accounts.h"
#include "server/driver.h"
#include "server/heap.h"
#include "server/http/listener.h"
#include "server/http/server.h"
#include "server/pool.h"
#include "server/routes/sessions.h"
#include "server/routes/table.h"
#include "server/routes/work.h"
#include "server/store/backup.h"
#include "server/store/blobs.h"
#include "server/store/checkpointer.h"
#include "server/store/upkeep.h"

#include <limits.h>
#include <signal.h>
#include <sodium.h>

enum { URL_SIZE = sizeof "https://" + AUTHORITY_SIZE, UPKEEP_MS = 250 };

static const int stop_signals[] = {SIGTERM, SIGINT};

typedef struct Service {
    const Settings *settings;
    Log log;
    uv_loop_t loop;
    uv_timer_t upkeep;
    uv_prepare_t before_waiting;
    bool disk_was_full;
    uv_signal_t signals[COUNT_OF(stop_signals)];
    char worker_token_file[PATH_MAX];
    Heap heap;
    TlsIdentity tls;
    Listener listener;
    App app;
    Slurm *slurm;
} Service;

static const char *url_of(const Service *service, const char *authority, char url[URL_SIZE])
{
    snprintf(url, URL_SIZE, "%s://%s", service->settings->certificate_file ? "https" : "http", authority);
    return url;
}

static void on_upkeep(uv_timer_t *timer)
{
    Service *service = timer->data;
    bool has_more = upkeep_step(service->app.store), is_full = upkeep_disk_state(service->app.store).is_full;
    if (is_full && !service->disk_was_full)
        log_write(&service->log, LEVEL_WARNING, "the disk of %s is full", service->settings->data_folder);
    else if (!is_full && service->disk_was_full)
        log_write(&service->log, LEVEL_INFO, "the disk has space again");
    service->disk_was_full = is_full;
    /* The pause counts from now, and is not 0, so that requests are served between two steps. */
    uv_update_time(timer->loop);
    uv_timer_start(timer, on_upkeep, has_more ? 1 : UPKEEP_MS, 0);
}

static void before_waiting(uv_prepare_t *handle)
{
    checkpointer_poll(handle->data);
}

static bool open_store(Service *service, Error *error)
{
    const char *folder = service->settings->data_folder;
    Store *store = service->app.store = store_open(folder, error);
    if (!store || !checkpointer_attach(store, error))
        return false;
    if (store_warning(store))
        log_write(&service->log, LEVEL_WARNING, "%s", store_warning(store));
    backup_delete_temporary(folder);
    blobs_delete_unfinished(store, NULL);
    service->upkeep.data = service;
    uv_timer_start(&service->upkeep, on_upkeep, 0, 0);
    service->before_waiting.data = store;
    uv_prepare_start(&service->before_waiting, before_waiting);
    return true;
}

static bool open_accounts(Service *service, Error *error)
{
    const Settings *settings = service->settings;
    char admin_token_file[PATH_MAX];
    snprintf(admin_token_file, PATH_MAX, "%s/admin.token", settings->data_folder);
    if (settings->worker_token_file)
        snprintf(service->worker_token_file, PATH_MAX, "%s", settings->worker_token_file);
    else
        snprintf(service->worker_token_file, PATH_MAX, "%s/worker.token", settings->data_folder);
    const AccountsOptions options = {.store = service->app.store,
                                     .log = &service->log,
                                     .data_folder = settings->data_folder,
                                     .admin_token_file = admin_token_file,
                                     .worker_token_file = service->worker_token_file,
                                     .reset_admin = settings->reset_admin};
    service->app.accounts = accounts_create(&options, error);
    return service->app.accounts != NULL;
}

static bool start_scheduler(Service *service, Error *error)
{
    App *app = &service->app;
    const DriverOptions options = {.loop = &service->loop,
                                   .log = &service->log,
                                   .store = app->store,
                                   .lease_timeout_seconds = service->settings->lease_timeout_seconds};
    app->driver = driver_create(&options, error);
    app->scheduler = app->driver ? driver_scheduler(app->driver) : NULL;
    return app->driver != NULL;
}

static bool start_http(Service *service, Error *error)
{
    const Settings *settings = service->settings;
    App *app = &service->app;
    randombytes_buf(&app->start_id, sizeof app->start_id);
    app->jobs = jobs_create(&service->loop, error);
    app->work = app->jobs ? work_routes_create(&service->loop, app->scheduler, error) : NULL;
    const HttpOptions options = {.loop = &service->loop,
                                 .log = &service->log,
                                 .socket = service->listener.socket,
                                 .tls = settings->certificate_file ? &service->tls : NULL,
                                 .connection_limit = settings->max_connections,
                                 .request_timeout_seconds = settings->request_timeout_seconds,
                                 .app = app,
                                 .routes = api_routes,
                                 .pages = &page_route,
                                 .identify = identify_caller};
    app->http = app->work ? http_server_create(&options, error) : NULL;
    if (app->http)
        heap_start(&service->heap, &service->loop, app->http);
    return app->http != NULL;
}

static bool start_pool(Service *service, Error *error)
{
    char url[URL_SIZE];
    const PoolOptions options = {.loop = &service->loop,
                                 .scheduler = service->app.scheduler,
                                 .workers = service->settings->workers,
                                 .server_url = url_of(service, service->listener.local_authority, url),
                                 .token_file = service->worker_token_file,
                                 .certificate_file = service->tls.key_pin,
                                 .runs_plugins = service->settings->plugins,
                                 .secrets = {service->settings->data_folder, service->settings->key_file},
                                 .log = log_message,
                                 .context = &service->log};
    return options.workers == 0 || (service->app.pool = pool_create(&options, error));
}

static bool start_slurm(Service *service, Error *error)
{
    const Settings *settings = service->settings;
    if (!settings->slurm.partition)
        return true;
    char url[URL_SIZE];
    SlurmOptions options = {.settings = settings->slurm,
                            .loop = &service->loop,
                            .log = &service->log,
                            .scheduler = service->app.scheduler,
                            .worker_token = accounts_worker_token(service->app.accounts),
                            .certificate = service->tls.certificate,
                            .runs_plugins = settings->plugins};
    if (!options.settings.server_url)
        options.settings.server_url = url_of(service, service->listener.remote_authority, url);
    if (!settings->slurm.server_url && service->listener.is_loopback)
        log_write(&service->log, LEVEL_WARNING, "Slurm jobs on other machines cannot reach %s; see --listen", url);
    service->slurm = slurm_create(&options, error);
    return service->slurm != NULL;
}

static void announce(Service *service)
{
    const Settings *settings = service->settings;
    char url[URL_SIZE];
    url_of(service, service->listener.authority, url);
    if (!service->listener.is_loopback && !settings->certificate_file)
        log_write(&service->log, LEVEL_WARNING,
                  "%s is open to the network without TLS, so passwords and tokens are sent unencrypted; "
                  "give --tls-cert and --tls-key",
                  url);
    log_write(&service->log, LEVEL_INFO, "Waterfall " WATERFALL_VERSION " is listening on %s with %u local workers",
              url, settings->workers);
    if (service->tls.key_pin)
        log_write(&service->log, LEVEL_INFO, "clients can trust this server with --pin-certificate %s",
                  service->tls.key_pin);
    if (!settings->print_link)
        return;
    char code[SECRET_SIZE];
    accounts_create_link(service->app.accounts, code);
    printf("\nOpen this link to sign in. It works once; later, sign in with the token in %s/admin.token.\n\n"
           "    %s/#token=%s\n\n",
           settings->data_folder, url_of(service, service->listener.local_authority, url), code);
    fflush(stdout);
}

static bool start(Service *service, Error *error)
{
    const Settings *settings = service->settings;
    if (settings->certificate_file &&
        !tls_identity_read(&service->tls, settings->certificate_file, settings->key_file, error))
        return false;
    return open_store(service, error) && listener_open(&service->listener, settings->listen, error) &&
           open_accounts(service, error) && start_scheduler(service, error) && start_http(service, error) &&
           start_pool(service, error) && start_slurm(service, error);
}

/* Also stops a server that has started only in part. Once the signals' handles are closed, a second signal ends
 * the process at once, which loses nothing that was acknowledged. */
static void stop(Service *service)
{
    App *app = &service->app;
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++)
        uv_close((uv_handle_t *)&service->signals[i], NULL);
    heap_stop(&service->heap);
    http_server_quiesce(app->http);
    slurm_close(service->slurm);
    if (app->pool)
        pool_close(app->pool);
    jobs_close(app->jobs);
    driver_close(app->driver);
    if (app->work)
        work_routes_close(app->work);
    http_server_close(app->http);
    uv_close((uv_handle_t *)&service->upkeep, NULL);
    uv_close((uv_handle_t *)&service->before_waiting, NULL);
    uv_run(&service->loop, UV_RUN_DEFAULT);
    uv_loop_close(&service->loop);

    driver_destroy(app->driver);
    accounts_destroy(app->accounts);
    store_close(app->store);
    tls_identity_free(&service->tls);
}

static void on_stop_signal(uv_signal_t *handle, int number)
{
    log_write(handle->data, LEVEL_INFO, "stopping on %s", number == SIGINT ? "SIGINT" : "SIGTERM");
    uv_stop(handle->loop);
}

bool service_run(const Settings *settings, Error *error)
{
    Service service = {.settings = settings,
                       .log = {stderr, settings->log_level},
                       .app = {.data_folder = settings->data_folder, .log = &service.log}};
    int status = uv_loop_init(&service.loop);
    if (status != 0)
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    uv_timer_init(&service.loop, &service.upkeep);
    uv_prepare_init(&service.loop, &service.before_waiting);
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        uv_signal_init(&service.loop, &service.signals[i]);
        service.signals[i].data = &service.log;
        uv_signal_start(&service.signals[i], on_stop_signal, stop_signals[i]);
    }
    bool started = start(&service, error);
    if (started) {
        announce(&service);
        uv_run(&service.loop, UV_RUN_DEFAULT);
    }
    stop(&service);
    return started;
}
