# Makes synthetic trials, and R's analyses of them: Rscript make.R
# Last run with R 4.2.2, lme4 1.1.31, lmerTest 3.1.3, pbkrtest 0.5.2 and emmeans 1.8.4.
suppressMessages({ library(lmerTest); library(emmeans) })
set.seed(1976)
found <- list()
keep <- function(table, ...) found[[table]] <<- rbind(found[[table]], data.frame(...))

# `sizes` are the levels of each column. A trial with no plot `lost` is tested by aov.
trial <- function(name, sizes, main = NULL, lost = NULL, main_sd = 2) {
  d <- expand.grid(lapply(sizes, function(n) factor(paste0("L", 1:n))))
  sites <- intersect(c("site", "year"), names(d))
  crossed <- setdiff(names(d), "block")
  d$rep <- interaction(d[c(sites, "block")])
  d$whole <- interaction(d[c(sites, "block", main)])
  effect <- function(unit, sd) rnorm(nlevels(unit), 0, sd)[unit]
  d$final <- round(40 + effect(d$rep, 2) + effect(d$whole, main_sd * !is.null(main)) +
    effect(d$a, 2) + effect(interaction(d[crossed]), 0.7) + rnorm(nrow(d)), 2)
  if (main_sd == 0) d$final <- round(d$final - 0.5 * resid(lm(ave(final, whole) ~ block + a, d)), 2)
  if (length(lost)) d <- d[-lost, ]
  columns <- sapply(c("site", "year", "block", "a", "b", "c"), simplify = FALSE,
    function(column) if (column %in% names(d)) d[[column]] else "")
  keep("plots", trial = name, main = paste(main, collapse = ","), columns, final = d$final)

  fixed <- paste("final ~", if (!length(sites)) "block +", paste(crossed, collapse = "*"))
  units <- c(if (length(sites)) "rep", if (length(main)) "whole")
  model <- suppressMessages(lmer(
    as.formula(paste(fixed, paste0("+ (1 | ", units, ")", collapse = ""))), d,
    control = lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))))
  if (length(lost)) {
    a <- anova(model, type = 2, ddf = "Kenward-Roger")
    keep("tests", trial = name, term = rownames(a), f = a$`F value`, df = a$NumDF,
      df_error = a$DenDF, p = a$`Pr(>F)`)
  } else {
    strata <- paste(fixed, "+ Error(", paste(units, collapse = "+"), ")")
    for (stratum in summary(suppressWarnings(aov(as.formula(strata), d)))) {
      a <- stratum[[1]]
      n <- nrow(a)
      if (n > 1) keep("tests", trial = name, term = trimws(rownames(a))[-n], f = a$`F value`[-n],
        df = a$Df[-n], df_error = a$Df[n], p = a$`Pr(>F)`[-n])
    }
    if (isSingular(model)) return(invisible())  # lme4 holds at zero what aov does not
  }
  for (term in list(crossed[1], tail(crossed, 1), tail(crossed, 2))) {
    means <- suppressMessages(emmeans(model, term, lmer.df = "kenward-roger"))
    m <- as.data.frame(means)
    level <- do.call(paste, c(m[term], sep = ":"))
    about <- data.frame(trial = name, term = paste(term, collapse = ":"))
    keep("means", about, level, mean = m$emmean, se = m$SE, low = m$lower.CL)
    p <- summary(pairs(means), infer = TRUE)
    both <- combn(level, 2)
    keep("pairs", about, first = both[1, ], second = both[2, ], difference = p$estimate,
      margin = p$upper.CL - p$estimate, p = p$p.value)
  }
}

trial("split", c(block = 3, a = 2, b = 3), "a")
trial("split with quiet main plots", c(block = 4, a = 3, b = 2), "a", main_sd = 0)
trial("split less plots", c(block = 3, a = 2, b = 3), "a", c(2, 9, 16))
trial("split of three less plots", c(block = 4, a = 3, b = 2), "a", c(1, 7, 22))
trial("split in two blocks less a plot", c(block = 2, a = 4, b = 2), "a", 3)
trial("split less a main plot", c(block = 4, a = 3, b = 2), "a", c(1, 13))
trial("split with quiet main plots less a plot", c(block = 4, a = 3, b = 2), "a", 5, main_sd = 0)
trial("two on main plots", c(block = 3, a = 2, b = 2, c = 2), c("a", "b"))
trial("sites", c(block = 3, site = 2, a = 3))
trial("sites less plots", c(block = 3, site = 3, a = 2), lost = c(1, 5, 15))
trial("sites and years", c(block = 2, site = 2, year = 2, a = 2))
trial("split at sites", c(block = 3, site = 2, a = 2, b = 2), "a")
trial("split at sites less plots", c(block = 3, site = 2, a = 2, b = 3), "a", c(3, 8, 20, 31))

for (table in names(found)) {
  rounded <- lapply(found[[table]], function(x) if (is.numeric(x)) signif(x, 6) else x)
  write.csv(data.frame(rounded), paste0(table, ".csv"), row.names = FALSE)
}
