/* A fit that runs on a thread of its own, and knows nothing of R.
 *
 * R's thread only waits for it, a moment at a time, and answers its requests for simulations. So no
 * engine code is ever on R's stack, and R may raise an error or be interrupted wherever it likes.
 */
#pragma once

#include <mlvb/library.h>
#include <pthread.h>
#include <stdbool.h>

typedef enum { JOB_RUNNING, JOB_ASKING, JOB_ENDED } JobState;

typedef struct {
    JobState state;
    mlvb_progress progress; /* its stage is NULL before the fit is open */
    mlvb_error checkpoint;  /* why the last one could not be written */
} JobNews;

typedef struct {
    /* The caller fills these before job_start. What they point to must live until job_free. */
    mlvb_problem problem;
    mlvb_options *options;

    /* The caller may read these once the job has ended. There may be both a result and an error. */
    mlvb_fit *fit;
    mlvb_result *result;
    mlvb_error error;

    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool started, cancelled;
    JobNews news;
    void *request;
} Job;

/* NULL if there is no memory. */
Job *job_new(void);
/* Returns 0, or an errno. */
int job_start(Job *job);
/* Returns at once if the job is asking or has ended, and otherwise after at most that long. */
JobNews job_wait(Job *job, long milliseconds);
/* Makes it end as soon as the plugin's present calls return, with no result. */
void job_cancel(Job *job);
/* Cancels it, and waits for its end. */
void job_free(Job *job);

/* On the job's thread: waits until the request is answered, or the job is cancelled. */
void job_ask(Job *job, void *request);
/* On the caller's: the open request or NULL, which is the caller's until it answers or cancels. */
void *job_request(Job *job);
void job_answer(Job *job);
