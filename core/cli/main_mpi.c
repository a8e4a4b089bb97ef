/* mlvb-mpi: the same program on several ranks. Any error of MPI's own ends the whole job. */
#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include "cli/commands.h"
#include "support/machine.h"
#include "support/memory.h"

static const size_t LONGEST_MESSAGE = (size_t)1 << 30U;
static const double PATIENCE_SECONDS = 2;

/* Leaving has a communicator of its own, so that it is never taken for another collective call. */
static MPI_Comm doorway;

static void broadcast(void *bytes, size_t length, size_t from) {
    for (size_t done = 0; done < length; done += LONGEST_MESSAGE)
        MPI_Bcast((char *)bytes + done, (int)min_size(length - done, LONGEST_MESSAGE), MPI_BYTE,
                  (int)from, MPI_COMM_WORLD);
}

static void merge(void *bytes, size_t length) {
    for (size_t done = 0; done < length; done += LONGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, /* NOLINT(performance-no-int-to-ptr) */
                      (char *)bytes + done, (int)min_size(length - done, LONGEST_MESSAGE), MPI_BYTE,
                      MPI_BOR, MPI_COMM_WORLD);
}

static void leave(const Error *error) {
    const bool failed = error->status == STATUS_FAILED || error->status == STATUS_USAGE;
    const double deadline = machine_seconds() + PATIENCE_SECONDS;
    MPI_Request barrier = MPI_REQUEST_NULL;
    MPI_Ibarrier(doorway, &barrier);
    for (int all_here = 0; !all_here; MPI_Test(&barrier, &all_here, MPI_STATUS_IGNORE)) {
        if (failed && machine_seconds() > deadline) {
            fprintf(stderr, "mlvb: error: %s\n", error->message);
            MPI_Abort(MPI_COMM_WORLD, (int)error->status);
        }
        usleep(500);
    }
}

/* By default a rank divides its cores among the ranks of its node that may run on them too. */
static void share_cores(void) {
    MPI_Comm node = MPI_COMM_NULL;
    int ranks = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &ranks);
    cpu_set_t own = {0};
    cpu_set_t *all = NEW(cpu_set_t, (size_t)ranks);
    sched_getaffinity(0, sizeof own, &own);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, node);
    size_t sharers = 0;
    for (int rank = 0; rank < ranks; rank++) {
        CPU_AND(&all[rank], &all[rank], &own);
        sharers += CPU_COUNT(&all[rank]) > 0;
    }
    if (!getenv("OMP_NUM_THREADS"))
        omp_set_num_threads((int)max_size(machine_threads() / max_size(sharers, 1), 1));
    free(all);
    MPI_Comm_free(&node);
}

int main(int argc, char **argv) {
    int provided = 0;
    int rank = 0;
    int size = 1;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Comm_dup(MPI_COMM_WORLD, &doorway);
    share_cores();
    const Cluster cluster = {(size_t)rank, (size_t)size, broadcast, merge, leave};
    const int status = run_command_line(argc, argv, &cluster);
    MPI_Finalize();
    /* mpirun passes on the first status that is not 0, and ends the other ranks on seeing it. */
    return rank == 0 ? status : 0;
}
