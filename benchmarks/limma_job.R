# limma's test of a matrix: Rscript limma_job.R LOG2_QUANTITIES OUTPUT CONTRAST...
# A sample's name starts with its condition and an underscore. The output has each contrast's ratios, then p-values.
library(limma)
arguments <- commandArgs(TRUE)
quantities <- as.matrix(read.delim(arguments[1]))
condition <- factor(sub("_.*", "", colnames(quantities)))
design <- model.matrix(~ 0 + condition)
colnames(design) <- levels(condition)
fit <- contrasts.fit(lmFit(quantities, design), makeContrasts(contrasts = arguments[-(1:2)], levels = design))
fit <- eBayes(fit, trend = TRUE, robust = TRUE)
write.table(cbind(fit$coefficients, fit$p.value), arguments[2], sep = "\t", row.names = FALSE, col.names = FALSE)
