#include "joint/joint.h"

#include <mlvb/plugin.h>
#include <mlvb/vector.h>

MLVB_VECTOR_DECLARE(const JointSlots, gaussian_slots);
MLVB_VECTOR_DECLARE(const JointSlots, sampling_slots);

/* Up to this many outer effects in a component, the host's lattice does for them what the inner
 * lattices do for their groups. */
enum { FEW_OUTER_EFFECTS = 2 };

/* An exact likelihood gains nothing from small factors, so they are joined up to this many groups.
 */
enum { EXACT_BUNDLE = 256 };

/* Drawing z + t z^3 in place of z gives tails that bound the weights, and adds 42 t^2 to the
 * variance of log f for each effect. This much is spent on that in all. */
static const double TAIL_VARIANCE = 0.1;

static void choose_outer_proposal(Joint *joint) {
    if (joint->pattern.most_outer_size <= FEW_OUTER_EFFECTS)
        joint->outer_scale = logistic_scale(joint->pattern.most_outer_size);
    else
        joint->outer_tail = sqrt(TAIL_VARIANCE / 42 / (double)joint->pattern.outer_size);
}

/* Roughly, as measured with AVX2, for all the components. */
static double theta_nanoseconds(const Joint *joint) {
    const Model *model = joint->model;
    const double per_row = 1 + 0.1 * (double)model->p + 0.3 * (double)triangle(model->z_width);
    return 0.1 * joint->pattern.multiplications + 0.5 * (double)joint->pattern.entries +
           per_row * (double)model->packed_rows +
           4 * (double)(group_count(model) * model->inner->q);
}

static double sample_nanoseconds(const Joint *joint) {
    const Model *model = joint->model;
    const double q = (double)model->inner->q;
    const double points = 6 * q * q; /* about what the lattices come to */
    const double per_point =
        5 * q * (double)group_count(model) + row_nanoseconds(model) * (double)model->packed_rows;
    return points * per_point + 2 * (double)model->packed_rows +
           0.3 * (double)joint->pattern.entries;
}

static void shape_for(const Joint *joint, size_t outer, size_t rows, mlvb_shape *shape) {
    shape->latents = 1;
    if (is_exact(joint))
        return;
    shape->normals = joint->outer_scale > 0 ? 0 : outer;
    shape->uniforms = outer - shape->normals + 1;
    shape->proposal_size = tuning_doubles(rows);
}

void joint_shape(const Joint *joint, size_t factor, mlvb_shape *shape) {
    const Component *component = &joint->pattern.components[factor];
    shape_for(joint, outer_size(component), component->rows, shape);
}

const Joint *joint_create(Arena *arena, const Model *model, int32_t isa, mlvb_model *made) {
    Joint *joint = TAKE(arena, Joint, 1);
    joint->model = model;
    if (is_exact(joint)) {
        joint->compressed = compress_rows(arena, model);
        joint->model = joint->compressed.model;
        joint->pattern = pattern_create(arena, joint->model, EXACT_BUNDLE);
        mlvb_promise(made, MLVB_PROMISE_EXACT);
        joint->slots = MLVB_VECTOR_PICK(gaussian_slots, isa);
    } else {
        joint->pattern = pattern_create(arena, model, 1);
        joint->slots = MLVB_VECTOR_PICK(sampling_slots, isa);
        joint->lattices = lattices_create(arena, model->inner->q);
        choose_outer_proposal(joint);
    }
    mlvb_shape most = {0};
    shape_for(joint, joint->pattern.most_outer_size, joint->pattern.most_rows, &most);
    const double factors = (double)joint->pattern.count;
    made->factors = joint->pattern.count;
    made->normals = most.normals;
    made->uniforms = most.uniforms;
    made->latents = most.latents;
    made->proposal_size = most.proposal_size;
    made->scratch_bytes = joint->slots->scratch_bytes(joint);
    made->nanoseconds = is_exact(joint) ? 1 : sample_nanoseconds(joint) / factors;
    made->theta_nanoseconds = theta_nanoseconds(joint) / factors;
    return joint;
}

const char *joint_advice(Arena *arena, const Joint *joint) {
    const Model *model = joint->model;
    return arena_printf(
        arena,
        "The design is too dense to estimate well: it ties together %zu effects besides those of "
        "'%.100s', and each has too few rows (%.3g, on average) to be nearly normal. Drop a "
        "grouping "
        "factor or its slopes, or leave out the groups with the fewest rows.",
        joint->pattern.most_outer_size, model->inner->grouping->name,
        (double)(model->frame.rows * (model->z_width - model->inner->q)) /
            (double)(joint->pattern.outer_size ? joint->pattern.outer_size : 1));
}

size_t joint_effect_count(const Joint *joint, size_t factor) {
    return joint->pattern.components[factor].sparsity.size;
}

static const Member *member_at(const Component *component, size_t column) {
    size_t low = 0;
    size_t high = component->member_count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (component->members[middle].column <= column)
            low = middle;
        else
            high = middle;
    }
    return &component->members[low];
}

void joint_label_effect(const Joint *joint, size_t factor, size_t column,
                        mlvb_effect_label *label) {
    const Model *model = joint->model;
    const Member *member = member_at(&joint->pattern.components[factor], column);
    const GroupTerm *term = &model->terms[member->term];
    const size_t effect = column - member->column;
    label->grouping = model->term_count > 1 ? term->grouping->name : NULL;
    label->group = term->grouping->groups.levels[member->level];
    label->effect = term->grouping->effects.columns[effect].name;
    label->place = member->level * term->q + effect;
    for (const GroupTerm *earlier = model->terms; earlier < term; earlier++)
        label->place += level_count(earlier) * earlier->q;
}
