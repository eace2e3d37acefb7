// SPDX-License-Identifier: Apache-2.0
// A doubly linked list whose links are embedded in its items.
#pragma once

#include "util/base.h"

struct tb_list {
    struct tb_list *previous;
    struct tb_list *next;
};

#define tb_list_item(link, type, member) ((type *)((char *)(link)-offsetof(type, member)))

// The body may remove `link`.
#define tb_list_for_each(link, list)                                                                                   \
    for (struct tb_list *link = (list)->next, *link##_next = link->next; link != (list);                               \
         link = link##_next, link##_next = link->next)

static inline void tb_list_init(struct tb_list *list)
{
    list->previous = list->next = list;
}

static inline bool tb_list_is_empty(const struct tb_list *list)
{
    return list->next == list;
}

static inline void tb_list_append(struct tb_list *list, struct tb_list *link)
{
    *link = (struct tb_list){.previous = list->previous, .next = list};
    list->previous->next = link;
    list->previous = link;
}

// Leaves the link as an empty list, so removing it twice is harmless.
static inline void tb_list_remove(struct tb_list *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    tb_list_init(link);
}
