#include "job.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* As much as the command's main thread has. A thread's default may be a quarter of that. */
enum { STACK_BYTES = 8 << 20 };

static const long NANOSECONDS_IN_MILLISECOND = 1000000;
static const long NANOSECONDS_IN_SECOND = 1000000000;
static const char *const INTERRUPTED = "it was interrupted";

/* ---- The job's thread ----------------------------------------------------------------------- */

/* Returns false if the job has been cancelled. */
static bool publish(Job *job, mlvb_fit *fit) {
    const char *trouble = mlvb_fit_checkpoint_trouble(fit);
    pthread_mutex_lock(&job->lock);
    job->fit = fit;
    mlvb_fit_progress(fit, &job->news.progress);
    snprintf(job->news.checkpoint.message, sizeof job->news.checkpoint.message, "%s",
             trouble ? trouble : "");
    const bool wanted = !job->cancelled;
    pthread_mutex_unlock(&job->lock);
    return wanted;
}

/* A fit that has spent its budget gives its best so far, as the command does. One that is cancelled
 * between two steps takes another, which stops at once and saves the checkpoint. */
static void run_fit(Job *job, mlvb_fit *fit) {
    int status = MLVB_OK;
    while (status == MLVB_OK && !mlvb_fit_done(fit)) {
        if (!publish(job, fit))
            mlvb_fit_stop(fit, INTERRUPTED);
        status = mlvb_fit_step(fit, &job->error);
    }
    const bool wanted = publish(job, fit);
    if (!wanted || (status != MLVB_OK && status != MLVB_STOPPED))
        return;
    job->result = mlvb_fit_result(fit, MLVB_WITH_LATENTS, &job->error);
    if (job->result)
        mlvb_fit_write(fit, job->result, &job->error);
}

static void *work(void *argument) {
    Job *job = argument;
    mlvb_fit *fit = mlvb_fit_open(&job->problem, job->options, &job->error);
    if (fit)
        run_fit(job, fit);
    pthread_mutex_lock(&job->lock);
    job->news.state = JOB_ENDED;
    pthread_cond_broadcast(&job->changed);
    pthread_mutex_unlock(&job->lock);
    return NULL;
}

void job_ask(Job *job, void *request) {
    pthread_mutex_lock(&job->lock);
    job->request = request;
    job->news.state = JOB_ASKING;
    pthread_cond_broadcast(&job->changed);
    while (job->request && !job->cancelled)
        pthread_cond_wait(&job->changed, &job->lock);
    job->request = NULL;
    job->news.state = JOB_RUNNING;
    pthread_mutex_unlock(&job->lock);
}

/* ---- The caller's thread -------------------------------------------------------------------- */

Job *job_new(void) {
    Job *job = calloc(1, sizeof *job);
    if (!job)
        return NULL;
    job->options = mlvb_options_new(NULL);
    if (!job->options) {
        free(job);
        return NULL;
    }
    job->problem.size = sizeof job->problem;
    job->news.progress.size = sizeof job->news.progress;
    pthread_mutex_init(&job->lock, NULL);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&job->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    return job;
}

/* R's signal handlers may jump, so they must never run on the engine's threads, which inherit this
 * mask. Faults are left unblocked, so that a plugin's crash is reported. */
int job_start(Job *job) {
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        sigdelset(&blocked, faults[i]);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    const int failure = pthread_create(&job->thread, &attributes, work, job);
    job->started = !failure;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return failure;
}

static struct timespec time_after(long milliseconds) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_nsec += milliseconds * NANOSECONDS_IN_MILLISECOND;
    time.tv_sec += time.tv_nsec / NANOSECONDS_IN_SECOND;
    time.tv_nsec %= NANOSECONDS_IN_SECOND;
    return time;
}

JobNews job_wait(Job *job, long milliseconds) {
    if (!job->started)
        return (JobNews){.state = JOB_ENDED};
    const struct timespec deadline = time_after(milliseconds);
    pthread_mutex_lock(&job->lock);
    int timed_out = 0;
    while (job->news.state == JOB_RUNNING && !timed_out)
        timed_out = pthread_cond_timedwait(&job->changed, &job->lock, &deadline);
    const JobNews news = job->news;
    pthread_mutex_unlock(&job->lock);
    return news;
}

void *job_request(Job *job) {
    pthread_mutex_lock(&job->lock);
    void *request = job->cancelled ? NULL : job->request;
    pthread_mutex_unlock(&job->lock);
    return request;
}

void job_answer(Job *job) {
    pthread_mutex_lock(&job->lock);
    job->request = NULL;
    job->news.state = JOB_RUNNING;
    pthread_cond_broadcast(&job->changed);
    pthread_mutex_unlock(&job->lock);
}

void job_cancel(Job *job) {
    pthread_mutex_lock(&job->lock);
    job->cancelled = true;
    if (job->fit && job->news.state != JOB_ENDED)
        mlvb_fit_stop(job->fit, INTERRUPTED);
    pthread_cond_broadcast(&job->changed);
    pthread_mutex_unlock(&job->lock);
}

void job_free(Job *job) {
    if (job->started) {
        job_cancel(job);
        pthread_join(job->thread, NULL);
    }
    mlvb_result_free(job->result);
    mlvb_fit_free(job->fit);
    mlvb_options_free(job->options);
    pthread_cond_destroy(&job->changed);
    pthread_mutex_destroy(&job->lock);
    free(job);
}
